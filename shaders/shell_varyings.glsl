#if !LIT_FACES
VARYING vec3 v_local;  // from the body's origin and base
#endif
flat VARYING vec3 v_colour;
#if !FLAT
#include "air_varyings.glsl"
flat VARYING vec3 v_origin;
flat VARYING vec3 v_look;
#endif
#if !FLAT && !ROOFS
flat VARYING vec4 v_wall;     // its start, from the origin, and its direction
flat VARYING vec3 v_heights;  // the wall's length, the layout's height, the eaves
flat VARYING uvec4 v_layout;  // first element, low elements, all elements, 1 on a wall
flat VARYING uvec2 v_finery;  // accent colour, groundwork material
#endif
