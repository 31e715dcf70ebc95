flat VARYING vec4 v_sunny;
#if !FLAT
flat VARYING vec4 v_shady;
flat VARYING vec3 v_normal;
VARYING vec4 v_near_shadow;
VARYING vec4 v_far_shadow;
#endif
