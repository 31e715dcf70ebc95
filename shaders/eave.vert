// One strip of overhang. The module's coordinates choose its end, its outer edge and its underside.
#include "frame.glsl"
#include "records.glsl"
#include "module_out.glsl"
uniform usampler2D eaves;
uniform float reach;

in vec3 share;
in uint tag;

vec2 millimetres(uint word) {
    return vec2(int(word << 16) >> 16, int(word) >> 16) * 0.001;
}

void main() {
    uint index = 3u * INSTANCE;
    uvec4 start = fetch(eaves, index), end = fetch(eaves, index + 1u), reaches = fetch(eaves, index + 2u);
    bool at_end = share.x > 0.5;
    vec3 anchor = uintBitsToFloat(at_end ? end.xyz : start.xyz);
    vec3 outward = vec3(millimetres(at_end ? reaches.z : reaches.x), millimetres(at_end ? reaches.w : reaches.y).x);
    float drop = millimetres(reaches.y).y - (1.0 - share.y) * float(end.w) * min(outward.z, 0.0);
    vec3 offset = outward * share.y - vec3(0.0, 0.0, drop * share.z);
    emit(start.w, anchor, offset * nearness(anchor, min(reach * RELIEF_REACH, trim_reach)), tag, 1.0);
}
