// Walls and roofs, or with WALLS or ROOFS only those.
#include "frame.glsl"
#include "records.glsl"
#include "materials.glsl"
#include "patterns.glsl"
#include "light.glsl"
#define VARYING in
#include "shell_varyings.glsl"
#if !ROOFS
#include "facade.glsl"
#endif
out vec4 colour;

void main() {
    vec3 dx = dFdx(v_local), dy = dFdy(v_local), position = v_origin + v_local;
    // The normal comes from the drawn surface itself, so it is right under any morph or mirror.
    vec3 normal = normalize(cross(dx, dy));
    mat3x2 axes = face_axes(normal);
    Paint paint = Paint(Material(v_colour, v_look), vec3(0.0), 1.0, 0.0, 0.0, 0.0);
    float open = 1.0;
#if !ROOFS
    if (WALLS == 1 || v_layout.w == 1u) {
        vec2 place = vec2(dot(v_local.xy - v_wall.xy, v_wall.zw), v_local.z);
        vec2 pixel = abs(vec2(dot(dx.xy, v_wall.zw), dx.z)) + abs(vec2(dot(dy.xy, v_wall.zw), dy.z));
        paint = painted(paint.ground, place, max(pixel, 0.002));
        open = wall_openness(v_local.z, v_heights.z);
    }
#endif
    vec3 albedo = patterned(paint.ground, axes * v_local, axes * dx, axes * dy) * paint.ground_share + paint.fixed_colour;
    if (paint.ground.look.z == GLASS) {
        paint.glass += 0.8 * paint.ground_share;
        paint.luck = 1.0;
    }
    vec3 light = lit(albedo, FAR == 1 ? 0.0 : paint.ground.look.z, position, normal, open, sunlit(v_near_shadow, v_far_shadow, normal));
    if (paint.glass > 0.0) light += paint.glass * glazed(position, normal, paint.luck, paint.blur);
    colour = hazed(light, v_haze);
}
