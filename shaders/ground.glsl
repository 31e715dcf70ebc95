// What land and water share. The ground is one surface, painted from distance fields (pipeline/ground/land.py), so
// no layer can flicker. A raster's _FRAME is its west, its south, and the inverses of its width and height;
// LAND_BAND is the metres either side of an edge that the fields span.
#include "frame.glsl"
#include "records.glsl"
#include "materials.glsl"
#include "patterns.glsl"
#include "light.glsl"
#define VARYING in
#include "ground_varyings.glsl"
uniform sampler2D land;
uniform sampler2D drape;
out vec4 colour;

const vec3 SHALLOWS = vec3(0.085, 0.085, 0.055), DEPTHS = vec3(0.028, 0.058, 0.06);

// The share of the pixel that lies inside each of the fields.
vec3 covered(vec3 into) {
    return clamp(0.5 + into / clamp(fwidth(into), 0.02, 1.6 * LAND_BAND), 0.0, 1.0);
}

#if DRAPED
vec4 draped() {
    vec2 uv = (v_place - DRAPE_FRAME.xy) * DRAPE_FRAME.zw;
    return texture(drape, uv) * vec4(1.0, 1.0, 1.0, step(max(abs(uv.x - 0.5), abs(uv.y - 0.5)), 0.5));
}
#endif
