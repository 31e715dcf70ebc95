VARYING vec2 v_uv;
flat VARYING uvec2 v_look;  // flags; the texture's layer, counted from 1
#if !DEPTH_ONLY
VARYING vec3 v_local;   // from the placement's position
VARYING vec3 v_normal;  // zero on a flat face
VARYING vec3 v_colour;
flat VARYING vec3 v_origin;
#endif
