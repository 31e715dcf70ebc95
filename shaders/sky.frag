#include "frame.glsl"
in vec3 v_ray;
out vec4 colour;

#include "records.glsl"
#include "materials.glsl"
#include "patterns.glsl"
#include "sky.glsl"

void main() {
    vec3 ray = normalize(v_ray), light = sky_colour(vec3(ray.xy, max(ray.z, 0.0)));
    vec2 aloft = 0.085 * ray.xy / (max(ray.z, 0.0) + 0.14) + fract(seconds * vec2(0.0005, 0.00025));
    float mist = dot(grain(aloft).xy, vec2(0.9, 0.3));
    float cloud = smoothstep(0.15, 1.5, mist) * smoothstep(0.01, 0.16, ray.z);
    float toward = max(dot(ray, sun), 0.0);
    light += sun_colour * (20.0 * smoothstep(0.99986, 0.99993, toward) + 0.3 * DECAY(220.0 * (1.0 - toward))) * step(0.0, ray.z);
    vec3 vapour = 0.75 * horizon + 0.2 * sun_colour + glow * (0.2 + 0.6 * toward * toward);
    colour = developed(mix(light, vapour, 0.85 * cloud));
}
