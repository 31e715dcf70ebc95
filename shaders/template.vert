// One instance of a template: its Procrustes transform, plus the weighted offsets of three corners.
#include "frame.glsl"
#include "records.glsl"
#include "shell_out.glsl"
uniform usampler2D offsets;

in vec4 position;  // x, y, level, rise
in vec2 weights;
in uvec2 codes;    // the corners, a byte each; the tag
in vec4 twin_position;
in vec2 twin_weights;
in uvec2 twin_codes;

vec2 offset(Body body, uint corner) {
    return fetch_floats(offsets, body.first_offset + (corner & 255u)).xy;
}

void main() {
    Body body = fetch_body(INSTANCE);
    // A mirrored instance visits each face's corners in reverse, so that its triangles still face outward.
    vec4 place = body.mirrored ? twin_position * vec4(1.0, -1.0, 1.0, 1.0) : position;
    vec2 share = body.mirrored ? twin_weights : weights;
    uint corners = body.mirrored ? twin_codes.x : codes.x;
    vec2 plan = turned(body.turn, place.xy) + (1.0 - share.x - share.y) * offset(body, corners)
        + share.x * offset(body, corners >> 8) + share.y * offset(body, corners >> 16);
    emit(body, vec3(plan, place.z == 0.0 ? -body.foot : place.z * body.wall_height + place.w * body.roof_height), codes.y);
}
