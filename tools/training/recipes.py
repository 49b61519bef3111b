"""Every fitted model, by name."""

from tools.training import breath_light, breath_sound, counting, heart

RECIPES = {
    recipe.name: recipe
    for recipe in (*heart.RECIPES, *counting.RECIPES, *breath_light.RECIPES, *breath_sound.RECIPES)
}
