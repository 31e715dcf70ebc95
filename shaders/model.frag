// An artist's model, from either side. The shadow pass needs it too, for what the texture cuts out.
#include "frame.glsl"
#include "records.glsl"
#include "materials.glsl"
#include "light.glsl"
#define VARYING in
#include "model_varyings.glsl"
uniform sampler2DArray skins;

#if DEPTH_ONLY
void main() {
    if ((v_look.x & CUT_OUT) != 0u && texture(skins, vec3(v_uv, float(v_look.y) - 1.0)).a < 0.5) discard;
}
#else
out vec4 colour;

void main() {
    vec3 face = normalize(cross(dFdx(v_local), dFdy(v_local))), position = v_origin + v_local;
    vec4 texel = texture(skins, vec3(v_uv, float(v_look.y) - 1.0));
    if ((v_look.x & CUT_OUT) != 0u && texel.a < 0.5) discard;
    vec3 albedo = v_look.y == 0u ? v_colour : v_colour * texel.rgb * texel.rgb * (0.72 + 0.28 * texel.rgb);
    vec3 normal = dot(v_normal, v_normal) < 0.25 ? face : normalize(dot(v_normal, face) < 0.0 ? -v_normal : v_normal);
    float open = face.z < 0.3 ? wall_openness(v_local.z, 1e4) : 1.0;
    float finish = (v_look.x & GLOSSY) != 0u ? GLOSS : 0.0;
    colour = hazed(lit(albedo, finish, position, normal, open, sunlit(position, face)), haze_before(position));
}
#endif
