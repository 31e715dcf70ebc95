// What the template and the distinct vertex shaders both do once they know where the vertex is.
#include "materials.glsl"
#define VARYING out
#include "shell_varyings.glsl"
uniform usampler2D walls;

vec3 shape_colour(int shape) {
    if (shape < 0) return vec3(0.62);
    float hue = fract(0.04 + 0.618034 * float(shape));
    vec3 pure = clamp(abs(fract(hue + vec3(1.0, 2.0 / 3.0, 1.0 / 3.0)) * 6.0 - 3.0) - 1.0, 0.0, 1.0);
    return mix(vec3(1.0), pure, 0.5 + 0.12 * float(shape % 3)) * (0.95 - 0.14 * float(shape / 3 % 2));
}

void emit(Body body, vec3 local, uint tag) {
    vec3 origin = body.origin - eye;
    gl_Position = body.hidden ? NOWHERE : view_projection * vec4(origin + local, 1.0);
#if !DEPTH_ONLY
    v_local = local;
#if FLAT
    v_colour = shape_colour(body.shape);
#else
    Material material = material_of(tag, body.colours, body.materials);
    uint wall = 2u * (body.first_wall + (tag >> 8));
    vec4 line = fetch_floats(walls, wall);
    uvec4 rest = fetch(walls, wall + 1u);
    bool is_wall = (tag & SURFACE_BITS) == WALL;
    v_origin = origin;
    v_colour = material.colour;
    v_look = material.look;
    v_wall = vec4(line.xy - body.origin.xy, normalize(line.zw));
    v_heights = vec3(length(line.zw), uintBitsToFloat(rest.y), body.wall_height);
    v_layout = is_wall ? uvec4(rest.z, halves(rest.w).yx, 1u) : uvec4(0u);
    v_finery = uvec2(body.colours.z, body.ground_material);
#endif
#endif
}
