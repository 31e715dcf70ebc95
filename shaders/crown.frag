#include "frame.glsl"
#include "sky.glsl"
flat in vec4 v_crown;
flat in vec2 v_trunk;
flat in vec3 v_sun;
flat in vec3 v_shady;
flat in vec3 v_sunny;
out vec4 colour;

void main() {
    vec2 place = (gl_FragCoord.xy - v_crown.xy) * v_crown.zw;
    float bulge = 1.0 - dot(place, place);
    if (bulge < 0.0 && (abs(place.x) > v_trunk.x || abs(place.y / v_trunk.y + 0.5) > 0.5)) discard;
#if !DEPTH_ONLY
    float toward = dot(vec3(place, sqrt(max(bulge, 0.0))), v_sun);
    float shine = clamp(0.8 * toward + 0.25, 0.0, 1.0) * clamp(0.75 + 2.0 * toward, 0.12, 1.0);
    colour = developed(bulge < 0.0 ? v_shady : v_shady + v_sunny * shine);
#endif
}
