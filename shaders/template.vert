// One instance of a template: its Procrustes transform, plus the weighted offsets of three corners.
#include "frame.glsl"
#include "records.glsl"
#include "shell_out.glsl"
uniform usampler2D offsets;

in vec4 position;  // x, y, level, rise
in vec2 weights;
in uvec2 codes;    // a byte each: three corners, and how far back its face begins; the tag
in vec4 twin_position;
in vec2 twin_weights;
in uvec2 twin_codes;

vec2 offset(Body body, uint corner) {
    return fetch_floats(offsets, body.first_offset + (corner & 255u)).xy;
}

vec3 placed(Body body, vec4 place, vec2 share, uint corners) {
    vec2 plan = turned(body.turn, vec2(place.x, body.mirrored ? -place.y : place.y))
        + (1.0 - share.x - share.y) * offset(body, corners) + share.x * offset(body, corners >> 8) + share.y * offset(body, corners >> 16);
    return vec3(plan, place.z == 0.0 ? -body.foot : place.z * body.wall_height + place.w * body.roof_height);
}

#if LIT_FACES
// A triangle's last vertex finds the other two, and lights the whole face, which spares every pixel the work.
#include "flat.glsl"
uniform usampler2D template_vertices;

vec3 other(Body body, uint vertex) {
    uint texel = 4u * vertex + (body.mirrored ? 2u : 0u);
    uvec4 rest = fetch(template_vertices, texel + 1u);
    return placed(body, fetch_floats(template_vertices, texel), uintBitsToFloat(rest.xy), rest.z);
}
#endif

void main() {
    Body body = fetch_body(INSTANCE);
    // A mirrored instance visits each face's corners in reverse, so that its triangles still face outward.
    vec3 local = placed(body, body.mirrored ? twin_position : position, body.mirrored ? twin_weights : weights, body.mirrored ? twin_codes.x : codes.x);
    emit(body, local, codes.y);
#if LIT_FACES
    vec3 normal = normalize(cross(other(body, uint(gl_VertexID) - (codes.x >> 24)) - local, other(body, uint(max(gl_VertexID - 1, 0))) - local));
    v_colour = flat_lit(v_colour, normal).rgb;
#endif
}
