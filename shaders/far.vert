// A block's merged mesh, each face in one colour for the sun and one for the shade.
#include "frame.glsl"
#include "records.glsl"
#include "far_light.glsl"

in vec3 position;
in uvec2 face;  // its normal and finish, a byte each; its tint
#if !DEPTH_ONLY
#define VARYING out
#include "far_varyings.glsl"
#endif

void main() {
    vec3 place = position - eye;
    gl_Position = view_projection * vec4(place, 1.0);
#if !DEPTH_ONLY
    vec3 normal = normalize(bytes_of(face.x).xyz - 128.0 / 255.0);
#if FLAT
    v_sunny = flat_lit(bytes_of(face.y).rgb, normal);
#else
    vec4 air = haze_before(place);
    v_sunny = far_colour(face.y, float(face.x >> 24), place, normal, air, 1.0);
    v_shady = far_colour(face.y, 0.0, place, normal, air, 0.0);
    v_normal = normal;
    v_near_shadow = IN_NEAR_MAP(place);
    v_far_shadow = IN_FAR_MAP(place);
#endif
#endif
}
