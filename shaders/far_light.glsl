// The colour of a face so far off that it has but one. `tint` holds the root of its mean colour and its share of glass.
#if FLAT
#include "flat.glsl"
#else
#include "materials.glsl"
#include "light.glsl"

vec4 far_colour(uint tint, float finish, vec3 position, vec3 normal, vec4 air, float shine) {
    vec4 mean = bytes_of(tint);
    vec3 light = lit(mean.rgb * mean.rgb, finish, position, normal, normal.z < 0.1 ? 0.82 : 1.0, shine);
    return hazed(light + mean.a * glazed(position, normal, 0.5, 1.0), air);
}
#endif
