"""Every fitted model, by name."""

from tools.training import breath_light, breath_sound, heart

RECIPES = {
    recipe.name: recipe for recipe in (*heart.RECIPES, *breath_light.RECIPES, *breath_sound.RECIPES)
}
