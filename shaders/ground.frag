// The ground is one surface, painted from distance fields (pipeline/ground/land.py), so no layer can flicker.
#include "frame.glsl"
in vec3 v_position;
in vec3 v_normal;
out vec4 colour;

#if FLAT
void main() {
    vec3 ground = vec3(0.86, 0.85, 0.81) * (0.72 + 0.26 * dot(v_normal, sun));
    colour = vec4(mix(ground, FLAT_HORIZON, smoothstep(2000.0, 18000.0, length(v_position.xy))), 1.0);
}
#else
#include "records.glsl"
#include "materials.glsl"
#include "patterns.glsl"
#include "sky.glsl"
#include "light.glsl"
uniform sampler2D land;
uniform sampler2D drape;
uniform vec4 land_frame;  // west, south, and the inverse of its width and height
uniform vec4 drape_frame;
uniform float land_band;  // metres either side of an edge that the fields span
uniform Material field, yard, grass, flagstone, cobble, rubble;

vec3 water(vec2 place, float from_bank, float shine) {
    vec2 drift = fract(seconds * vec2(0.005, 0.0025));
    vec2 slope = vec2(grain(place * vec2(0.021, 0.034) + drift), grain(place.yx * vec2(0.03, 0.019) - drift))
        + 0.7 * vec2(grain(place * 0.11 - 3.0 * drift.yx), grain(place.yx * 0.13 + 4.0 * drift));
    vec3 normal = normalize(vec3(0.03 * slope, 1.0)), ray = reflect(normalize(v_position), normal);
    float grazing = 1.0 - clamp(dot(ray, normal), 0.0, 1.0), grazing2 = grazing * grazing;
    ray.z = abs(ray.z);
    vec3 depths = mix(vec3(0.085, 0.085, 0.055), vec3(0.028, 0.058, 0.06), smoothstep(0.0, 4.0, from_bank));
    vec3 body = lit(depths, 0.0, v_position, normal, 1.0, shine);
    vec3 glitter = sun_colour * shine * pow(max(dot(ray, sun), 0.0), 350.0);
    return mix(body, sky_colour(ray), 0.1 + 0.68 * grazing2 * grazing2) + glitter;
}

// Open country is a patchwork of strips under different crops.
vec3 crop(vec2 place, float pixel) {
    vec2 plot = mat2(0.8, 0.6, -0.6, 0.8) * place + 45.0 * sin(place.yx * 0.0031);
    float furlong = floor(plot.y / 170.0), breadth = 45.0 + 60.0 * luck_at(vec3(furlong * 3.0, 0.0, 0.0));
    vec2 cell = plot / vec2(breadth, 170.0);
    float luck = luck_at(vec3(floor(cell) * 3.0, 5.0));
    vec3 tint = luck < 0.22 ? vec3(1.55, 1.2, 1.05) : luck < 0.32 ? vec3(1.12, 0.8, 0.95) : vec3(0.4 + 0.65 * luck, 0.58 + 0.48 * luck, 0.8);
    vec2 margin = (0.5 - abs(fract(cell) - 0.5)) * vec2(breadth, 170.0);
    return mix(vec3(0.85, 0.88, 0.85), tint, clamp((min(margin.x, margin.y) - 1.0) / pixel, 0.0, 1.0));
}

void main() {
    vec2 place = v_position.xy + eye.xy, uv = (place - land_frame.xy) * land_frame.zw;
    vec2 dx = dFdx(v_position.xy), dy = dFdy(v_position.xy);
    vec3 normal = normalize(v_normal);
    vec4 fields = texture(land, uv);
    float mapped = smoothstep(0.0, 0.01, 0.5 - max(abs(uv.x - 0.5), abs(uv.y - 0.5)));
    vec3 into = (2.0 * fields.xyz - 1.0) * land_band;  // paving, water, greenery
    vec3 inside = clamp(0.5 + into / clamp(fwidth(into), 0.02, 1.6 * land_band), 0.0, 1.0) * vec3(mapped, 1.0, mapped);
    float from_house = 64.0 * mix(1.0, fields.w * fields.w, mapped);
    float patches = grain(place * 0.0023), edge = max(length(dx) + length(dy), 0.02);

    Material material = field;
    float farmed = smoothstep(45.0, 62.0, from_house) * smoothstep(0.96, 0.985, normal.z) * step(into.y, -0.9 * land_band);
    material.colour *= (1.0 + patches * vec3(0.1, 0.05, 0.03)) * mix(vec3(0.85, 0.88, 0.85), crop(place, edge), farmed);
    material.colour *= mix(vec3(0.45, 0.56, 0.55) + 0.1 * grain(place * 0.006), vec3(1.0), smoothstep(0.9, 0.985, normal.z));  // scrub
    material.colour = mix(material.colour, 0.6 * rubble.colour, 0.8 - 0.8 * smoothstep(0.7, 0.88, normal.z + 0.05 * grain(place * 0.011)));
    material.colour = mix(yard.colour, material.colour, smoothstep(5.0, 22.0, from_house + 4.0 * patches));
    material.colour = mix(material.colour, grass.colour * (1.0 + 0.1 * patches), inside.z);
    // Between a street and the houses beside it lies a pavement.
    float pavement = clamp((into.x + 3.0) / edge, 0.0, 1.0) * (1.0 - smoothstep(2.0, 3.5, from_house)) * (1.0 - inside.z);
    pavement = max(pavement * (1.0 - inside.x), inside.x * clamp(0.5 + (0.8 - into.x) / edge, 0.0, 1.0) * step(from_house, 6.0));
    material.colour = mix(mix(material.colour, cobble.colour, inside.x), flagstone.colour, pavement);
    material.look = pavement > 0.5 ? flagstone.look : inside.x > 0.5 ? cobble.look : material.look;
    float bank = clamp(0.5 + (into.y + 1.3) / edge, 0.0, 1.0) * (1.0 - smoothstep(1.0, 3.0, edge));
    material = Material(mix(material.colour, rubble.colour, bank), bank > 0.5 ? rubble.look : material.look);
    vec3 albedo = patterned(material, place, dx, dy) * (1.0 + 0.07 * grain(place * 0.031));
    albedo *= 1.0 - 0.35 * step(from_house, 6.0) * clamp(1.0 - abs(into.x - 0.86) / (0.09 + edge), 0.0, 1.0) * 0.09 / (0.09 + edge);
#if DRAPED
    uv = (place - drape_frame.xy) * drape_frame.zw;
    vec4 picture = texture(drape, uv);
    picture.a *= step(max(abs(uv.x - 0.5), abs(uv.y - 0.5)), 0.5);
    albedo = mix(albedo, 0.62 * picture.rgb * picture.rgb, picture.a);
    inside.y *= 1.0 - picture.a;
#endif

    float shine = sunlit(v_position, normal);
    float open = (0.62 + 0.38 * smoothstep(0.0, 2.2, from_house)) * (0.78 + 0.22 * smoothstep(0.0, 12.0, from_house));
    vec3 light = lit(albedo, 0.0, v_position, normal, open, shine);
    // Ripples are fetched inside the branch; it is wide enough that whole pixel quads take it together.
    if (into.y > -0.9 * land_band) light = mix(light, water(place, into.y, shine), inside.y);
    colour = hazed(light, v_position);
}
#endif
