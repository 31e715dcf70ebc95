VARYING vec3 v_local;  // from the body's origin and base, or the module's own where it has no body
#if LEAVES
VARYING vec3 v_round;  // outward from the middle of a tree's crown
#endif
#include "air_varyings.glsl"
flat VARYING vec3 v_origin;
flat VARYING vec3 v_colour;
flat VARYING vec3 v_look;
flat VARYING vec2 v_extra;  // luck; the body's wall height, or -1 without a body
