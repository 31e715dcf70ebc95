// Dry land. Each of the ground's materials comes as NAME_COLOUR and NAME_LOOK.
#include "ground.glsl"

// Open country is a patchwork of strips under different crops.
vec3 crop(vec2 place, float pixel) {
    vec2 swing = fract(place.yx * 0.0005) * 2.0 - 1.0;
    vec2 plot = mat2(0.8, 0.6, -0.6, 0.8) * place + 180.0 * swing * (abs(swing) - 1.0);
    float furlong = floor(plot.y / 170.0), breadth = 45.0 + 60.0 * fract(furlong * 0.381966);
    vec2 cell = plot / vec2(breadth, 170.0);
    float luck = luck_at(vec3(floor(cell) * 3.0, 5.0));
    vec3 tint = luck < 0.22 ? vec3(1.55, 1.2, 1.05) : luck < 0.32 ? vec3(1.12, 0.8, 0.95) : vec3(0.4 + 0.65 * luck, 0.58 + 0.48 * luck, 0.8);
    vec2 margin = (0.5 - abs(fract(cell) - 0.5)) * vec2(breadth, 170.0);
    return (tint - vec3(0.85, 0.88, 0.85)) * clamp((min(margin.x, margin.y) - 1.0) / pixel, 0.0, 1.0);
}

float ramp(float from, float to, float value) {
    return clamp((value - from) / (to - from), 0.0, 1.0);
}

void main() {
    vec2 uv = (v_place - LAND_FRAME.xy) * LAND_FRAME.zw, dx = dFdx(v_position.xy), dy = dFdy(v_position.xy);
    vec3 normal = LEVEL == 1 ? vec3(0.0, 0.0, 1.0) : normalize(v_normal);
    vec4 fields = texture(land, uv), noises = grain(v_place * 0.0023);
    float mapped = ramp(0.5, 0.49, max(abs(uv.x - 0.5), abs(uv.y - 0.5)));
    vec3 into = (2.0 * fields.xyz - 1.0) * LAND_BAND;  // paving, water, greenery
    vec3 inside = covered(into) * mapped;
    float from_house = 64.0 * mix(1.0, fields.w * fields.w, mapped), edge = max(length(dx) + length(dy), 0.02);

    float farmed = ramp(45.0, 62.0, from_house) * ramp(0.96, 0.985, normal.z) * step(into.y, -0.9 * LAND_BAND);
    vec3 paint = FIELD_COLOUR * (1.0 + noises.x * vec3(0.1, 0.05, 0.03)) * (vec3(0.85, 0.88, 0.85) + crop(v_place, edge) * farmed);
    paint *= mix(vec3(0.45, 0.56, 0.55) + 0.1 * noises.y, vec3(1.0), ramp(0.9, 0.985, normal.z));  // scrub
    if (LEVEL == 0) paint = mix(paint, 0.6 * RUBBLE_COLOUR, 0.8 * ramp(0.86, 0.72, normal.z + 0.05 * noises.z));
    paint = mix(YARD_COLOUR, paint, ramp(6.5, 20.5, from_house + 4.0 * noises.x));
    paint = mix(paint, GRASS_COLOUR * (1.0 + 0.1 * noises.x), inside.z);
    // Between a street and the houses beside it lies a pavement.
    float by_house = step(from_house, 6.0);
    float pavement = clamp((into.x + 3.0) / edge, 0.0, 1.0) * ramp(3.3, 2.2, from_house) * (1.0 - inside.z);
    pavement = max(pavement * (1.0 - inside.x), inside.x * clamp(0.5 + (0.8 - into.x) / edge, 0.0, 1.0) * by_house);
    paint = mix(mix(paint, COBBLE_COLOUR, inside.x), FLAGSTONE_COLOUR, pavement);
    float bank = clamp(0.5 + (into.y + 1.3) / edge, 0.0, 1.0) * ramp(3.0, 1.0, edge);
    vec3 look = bank > 0.5 ? RUBBLE_LOOK : pavement > 0.5 ? FLAGSTONE_LOOK : inside.x > 0.5 ? COBBLE_LOOK : FIELD_LOOK;
    float kerb = 0.09 / (0.09 + edge);
    kerb *= 0.35 * by_house * max(1.0 - abs(into.x - 0.86) * kerb / 0.09, 0.0);
    vec3 albedo = patterned(Material(mix(paint, RUBBLE_COLOUR, bank), look), v_place, dx, dy) * ((1.0 + 0.07 * noises.w) * (1.0 - kerb));
#if DRAPED
    vec4 picture = draped();
    albedo = mix(albedo, 0.62 * picture.rgb * picture.rgb, picture.a);
    inside.y *= 1.0 - picture.a;
#endif

    float open = (0.62 + 0.38 * smoothstep(0.0, 2.2, from_house)) * (0.78 + 0.22 * ramp(1.0, 11.0, from_house));
    vec3 light = lit(mix(albedo, 0.5 * (SHALLOWS + DEPTHS), inside.y), 0.0, v_position, normal, open, sunlit(v_near_shadow, v_far_shadow, normal));
    // What is left of the water here is a pixel along its edge, too thin for ripples.
    float grazing = 1.0 - abs(v_position.z) / length(v_position), grazing4 = grazing * grazing * grazing * grazing;
    colour = hazed(mix(light, mix(zenith, horizon, grazing4), inside.y * (0.1 + 0.68 * grazing4)), haze_before(v_position));
}
