// A far tree: one point, out of which crown.frag cuts a round crown and a trunk.
#include "frame.glsl"
#include "records.glsl"
#include "materials.glsl"
#include "light.glsl"
#include "point.glsl"
uniform uint leaves;  // their material

in vec4 foot;  // and its heading
in vec3 size;
flat out vec4 v_crown;  // its middle, and its radii's inverses, in pixels
flat out vec2 v_trunk;  // half its width and its length, in the crown's radii
flat out vec3 v_sun;    // across, up, and towards the eye
flat out vec3 v_shady;
flat out vec3 v_sunny;

void main() {
    vec3 place = foot.xyz + vec3(0.0, 0.0, 0.63 * size.z) - eye, radii = size * vec3(0.39, 0.39, 0.29);
    Spot spot = spot_at(place);
    vec2 x = in_pixels(spot, vec3(radii.x, 0.0, 0.0)), y = in_pixels(spot, vec3(0.0, radii.y, 0.0));
    vec2 z = in_pixels(spot, vec3(0.0, 0.0, radii.z)), reach = sqrt(x * x + y * y + z * z);
    v_crown = vec4(spot.pixel, 1.0 / reach);
    v_trunk = vec2(0.07, 0.63 / 0.29 * z.y / reach.y);
    bool modelled = distance(foot.xyz, anchor_of_detail) < detail_reach - 0.01 || size.z == 0.0;
    // A trunk thinner than half a pixel is not worth the larger point.
    emit_point(spot, reach * (reach.x > 3.5 ? max(v_trunk.y, 1.0) : 1.0), DEPTH_ONLY == 1 ? 0.0 : radii.x);
    if (modelled) gl_Position = NOWHERE;
#if !DEPTH_ONLY
    vec3 middle = foot.xyz + vec3(vec2(cos(foot.w), sin(foot.w)) * 0.5 * size.x, 0.5 * size.z);
    vec3 albedo = fetch_material(leaves).colour * leaf_tint(luck_at(middle)), normal = normalize(0.4 * sun - spot.ray);
    vec4 air = haze_before(place);
    float shine = 0.12 + 0.88 * sunlit(place + sun * (radii.x + 0.9), sun);
    v_sun = vec3(dot(sun, normalize(spot.across)), dot(sun, normalize(spot.up)), -dot(sun, spot.ray));
    v_shady = air.rgb + air.a * albedo * ambient(normal) * 0.88;
    v_sunny = air.a * albedo * sun_colour * shine;
#endif
}
