#include "sky.glsl"
#include "shadow.glsl"

// Light from the sky, and from the sunlit ground and walls round about.
vec3 ambient(vec3 normal) {
    vec3 sky = mix(horizon, zenith, 0.3) + glow * (0.16 + 0.16 * dot(normal.xy, sun.xy));
    sky = mix(sky, vec3(dot(sky, vec3(0.33))), 0.3);
    vec3 bounce = vec3(0.15, 0.125, 0.095) * (sun_colour * (0.25 + max(sun.z, 0.0)) + 1.5 * sky);
    return mix(bounce, 0.92 * sky, 0.52 + 0.42 * normal.z);
}

// `open` is the share of the surroundings that nothing hides.
vec3 lit(vec3 albedo, float finish, vec3 position, vec3 normal, float open, float shine) {
    vec3 light = albedo * (ambient(normal) * open + sun_colour * max(dot(normal, sun), 0.0) * shine);
    float glint = max(dot(normal, normalize(sun - normalize(position))), 0.0);
    glint *= glint; glint *= glint; glint *= glint; glint *= glint;
    return light + sun_colour * (finish == GLOSS ? 0.055 * glint * shine : 0.0);
}

// A pane mirrors the sky or the street, before a dark room or a lamplit one. `blur` is 1 when a pixel
// holds many windows, which then show their average.
vec3 glazed(vec3 position, vec3 normal, float luck, float blur) {
    vec3 ray = reflect(normalize(position), normal);
    float grazing = 1.0 - abs(dot(ray, normal));
    float own = mix(fract(luck * 37.0), 0.5, blur);
    vec3 around = ambient(normal);
    vec3 mirrored = mix(around * 0.55, sky_colour(ray), smoothstep(-0.1, 0.55, ray.z + 0.2 * own));
    vec3 room = around * vec3(0.035, 0.038, 0.042) * (0.4 + 2.2 * own * own * own);
    float lamp = night > 0.0 ? mix(step(luck, 0.42 * night) * (0.3 + own), 0.34 * night, blur) : 0.0;
    vec3 flame = mix(vec3(1.0, 0.42, 0.11), vec3(1.0, 0.6, 0.24), own);
    return room + mirrored * (0.1 + 0.08 * own + 0.6 * grazing * grazing * grazing) + flame * lamp * 0.75 / exposure;
}

// Walls darken towards the ground and under the eaves.
float wall_openness(float height, float wall_height) {
    float street = 0.7 + 0.3 * smoothstep(0.0, 9.0, height);
    float foot = 0.72 + 0.28 * smoothstep(0.0, 0.9, height);
    return street * foot * (0.7 + 0.3 * smoothstep(0.0, 1.3, wall_height - height) + 0.3 * step(wall_height, height));
}
