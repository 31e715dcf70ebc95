#include "frame.glsl"
#include "records.glsl"
#include "materials.glsl"
#include "patterns.glsl"
#include "sky.glsl"
#include "light.glsl"
#define VARYING in
#include "module_varyings.glsl"
out vec4 colour;

void main() {
    vec3 dx = dFdx(v_local), dy = dFdy(v_local), position = v_origin + v_local;
    vec3 normal = normalize(cross(dx, dy));
    mat3x2 axes = face_axes(normal);
    float open = 1.0;
    if (v_extra.y < 0.0) {  // far from its origin, a pattern has to follow the map's own axes
        vec3 size = abs(normal);
        axes = size.z > 0.7 ? mat3x2(1, 0, 0, 1, 0, 0) : size.x > size.y ? mat3x2(0, 0, 1, 0, 0, 1) : mat3x2(1, 0, 0, 0, 0, 1);
    } else if (normal.z < 0.3) {
        open = wall_openness(v_local.z, v_extra.y);
    }
    vec3 albedo = patterned(Material(v_colour, v_look), axes * v_local, axes * dx, axes * dy), light;
    if (v_look.z == GLASS) {
        light = glazed(position, normal, v_extra.x, 0.0);
    } else if (v_look.z == FOLIAGE) {
        vec3 rounded = normalize(normalize(v_round) + 0.4 * normal + 0.4 * sun);
        albedo *= mix(vec3(0.7, 0.82, 0.9), vec3(1.3, 1.15, 0.9), v_extra.x);
        float shine = 0.12 + 0.88 * sunlit(position + 0.9 * sun, rounded);
        light = lit(albedo, 0.0, position, rounded, 0.45 + 0.7 * dot(v_round, v_round), shine);
    } else {
        light = lit(albedo, v_look.z, position, normal, open, sunlit(position, normal));
    }
    colour = hazed(light, position);
}
