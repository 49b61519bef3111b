"""Every fitted model, by name."""

from tools.training import breath_light, breath_sound, counting, heart, sleep

RECIPES = {
    recipe.name: recipe
    for module in (heart, counting, breath_light, breath_sound, sleep)
    for recipe in module.RECIPES
}
