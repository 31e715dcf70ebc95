// The merged mesh of the buildings that have no template.
#include "frame.glsl"
#include "records.glsl"
#include "shell_out.glsl"

in vec3 position;
in uvec2 codes;  // the body; the tag

void main() {
    Body body = fetch_body(codes.x);
    emit(body, vec3(position.xy, position.z == 0.0 ? -body.foot : position.z), codes.y);
}
