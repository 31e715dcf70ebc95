#include "frame.glsl"
#include "records.glsl"
#include "materials.glsl"
#include "patterns.glsl"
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
    vec3 albedo = patterned(Material(v_colour, v_look), axes * v_local, axes * dx, axes * dy);
#if LEAVES
    bool leaf = v_look.z == FOLIAGE;
    if (leaf) {
        normal = normalize(normalize(v_round) + 0.4 * normal + 0.4 * sun);
        albedo *= leaf_tint(v_extra.x);
        open = 0.45 + 0.7 * dot(v_round, v_round);
    }
    float shine = sunlit(v_near_shadow, v_far_shadow, normal);
    vec3 light = lit(albedo, 0.0, position, normal, open, leaf ? 0.12 + 0.88 * shine : shine);
#else
    vec3 light = v_look.z == GLASS
        ? glazed(position, normal, v_extra.x, 0.0)
        : lit(albedo, v_look.z, position, normal, open, sunlit(v_near_shadow, v_far_shadow, normal));
#endif
    colour = hazed(light, v_haze);
}
