// A block's merged mesh (viewer/far/meshes.py), shaded as near buildings are.
#include "frame.glsl"
#include "records.glsl"
#include "shell_out.glsl"

in vec3 position;
in uvec2 codes;  // the body; the tag

void main() {
    Body body = fetch_body(codes.x);
    emit(body, position - body.origin, codes.y);
}
