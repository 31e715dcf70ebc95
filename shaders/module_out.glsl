// What the module and the eave vertex shaders both do once they know where the vertex is.
#include "materials.glsl"
#if !DEPTH_ONLY
#define VARYING out
#include "module_varyings.glsl"
#include "air_out.glsl"
#endif

// `offset` is kept apart from `anchor`, which may be kilometres from the map's origin, for precision.
void emit(uint owner, vec3 anchor, vec3 offset, uint tag, float luck) {
    Body body = fetch_body(owner == NO_BODY ? 0u : owner);
    vec3 origin = owner == NO_BODY ? anchor : body.origin;
    gl_Position = view_projection * vec4(anchor - eye + offset, 1.0);
#if !DEPTH_ONLY
    Material material = material_of(tag, body.colours, body.materials);
    v_local = anchor - origin + offset;
    v_origin = origin - eye;
    emit_air(anchor - eye + offset + (material.look.z == FOLIAGE ? 0.9 * sun : vec3(0.0)));  // light gets into a crown
    v_colour = material.colour;
    v_look = material.look;
    v_extra = vec2(luck, owner == NO_BODY ? -1.0 : body.wall_height);
#endif
}

// 1 when near, falling to 0 at the reach, so that a module has shrunk away before culling drops it.
float nearness(vec3 place, float reach) {
    return reach == 0.0 ? 1.0 : 1.0 - smoothstep(0.75 * reach, reach, distance(place, eye));
}
