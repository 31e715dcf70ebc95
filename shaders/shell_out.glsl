// What the template and the distinct vertex shaders both do once they know where the vertex is.
#include "materials.glsl"
#if !DEPTH_ONLY
#define VARYING out
#include "shell_varyings.glsl"
#endif
#if !DEPTH_ONLY && !FLAT
#include "air_out.glsl"
#endif
invariant gl_Position;  // walls may be drawn twice: for their depth, then for their colour
uniform usampler2D walls;

void emit(Body body, vec3 local, uint tag) {
    vec3 origin = body.origin - eye;
    gl_Position = body.hidden ? NOWHERE : view_projection * vec4(origin + local, 1.0);
#if !DEPTH_ONLY
#if !LIT_FACES
    v_local = local;
#endif
#if FLAT
    v_colour = bytes_of(body.colours.x).rgb;  // the viewer has put its shape's colour there
#else
    Material material = material_of(tag, body.colours, body.materials);
    emit_air(origin + local);
    v_origin = origin;
    v_colour = material.colour;
    v_look = material.look;
#if !ROOFS
    uint wall = 2u * (body.first_wall + (tag >> 8));
    vec4 line = fetch_floats(walls, wall);
    uvec4 rest = fetch(walls, wall + 1u);
    bool is_wall = (tag & SURFACE_BITS) == WALL;
    v_wall = vec4(line.xy - body.origin.xy, normalize(line.zw));
    v_heights = vec3(length(line.zw), uintBitsToFloat(rest.y), body.wall_height);
    v_layout = is_wall ? uvec4(rest.z, halves(rest.w).yx, 1u) : uvec4(0u);
    v_finery = uvec2(body.colours.z, body.ground_material);
#endif
#endif
#endif
}
