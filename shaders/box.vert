// A far building, or several, as a box that box.frag cuts out of one point.
#include "frame.glsl"
#include "records.glsl"
#include "far_light.glsl"
#include "point.glsl"

in vec3 middle;
in vec3 halves_of_sides;
in vec2 along;
in uvec2 tints;  // of its walls and its roof
flat out vec4 v_across;  // for each pair of faces, how far along the ray its middle moves with a pixel; the middle's pixel
flat out vec4 v_up;
flat out vec3 v_depth;   // half of the ray that lies between each pair
flat out uvec3 v_colours;

const float IN_FRONT = 10.0;  // metres; else the ground before its middle would hide its foot

uint packed_colour(uint tint, vec3 place, vec3 normal) {
#if FLAT
    vec4 shown = flat_lit(bytes_of(tint).rgb, normal);
#else
    // In the shadow map a box is a sheet through its middle, so its light is looked up in front of that.
    vec3 face = place + normal * halves_of_sides.y + sun * 0.85 * length(halves_of_sides);
    vec4 shown = far_colour(tint, 0.0, place, normal, haze_before(place), sunlit(face, normal));
#endif
    uvec3 bytes = uvec3(ivec3(255.0 * shown.rgb + 0.5));
    return bytes.r | bytes.g << 8 | bytes.b << 16;
}

void main() {
    vec3 place = middle - eye;
    Spot spot = spot_at(place);
    mat3 axes = mat3(along, 0.0, -along.y, along.x, 0.0, 0.0, 0.0, 1.0);
    vec3 slant = spot.ray * axes, facing = step(slant, vec3(0.0)) * 2.0 - 1.0;
    vec3 per_metre = facing / max(abs(slant), 1e-4);
    v_across = vec4(spot.across * axes * per_metre, spot.pixel.x);
    v_up = vec4(spot.up * axes * per_metre, spot.pixel.y);
    v_depth = halves_of_sides * abs(per_metre);
    vec2 reach = vec2(0.0);
    for (int i = 0; i < 3; i++) reach += abs(in_pixels(spot, axes[i] * halves_of_sides[i]));
    emit_point(spot, reach, DEPTH_ONLY == 1 ? 0.0 : IN_FRONT);
#if !DEPTH_ONLY
    // The slope that faces the eye is most of what shows of a pitched roof.
    vec3 roof = normalize(axes[2] + axes[1] * clamp(-1.6 * slant.y, -0.7, 0.7) * bytes_of(tints.y).a);
    v_colours = uvec3(packed_colour(tints.x, place, axes[0] * facing.x), packed_colour(tints.x, place, axes[1] * facing.y),
                      packed_colour(tints.y & 0xFFFFFFu, place + axes[2] * halves_of_sides.z, roof));
#endif
}
