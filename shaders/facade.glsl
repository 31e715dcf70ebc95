// Paints a wall from its layout: the same elements that become modules when the eye is near.
uniform usampler2D elements;
uniform usampler2D modules;
uniform sampler2DArray tiles;

struct Element {
    vec2 at;
    vec2 size;
    vec2 step;
    vec2 count;
    uint module;
};

Element unpacked(uvec4 texel) {
    vec2 unit = v_heights.xy / 65535.0;
    return Element(vec2(ivec2(halves(texel.x))) * unit, vec2(ivec2(halves(texel.y))) * unit, vec2(ivec2(halves(texel.z))) * unit,
                   vec2(ivec2(texel.w & 255u, texel.w >> 8 & 255u)), texel.w >> 16);
}

// How much of a row of repeats, each `filled` to a share of its step, lies within so many steps.
vec2 passed(vec2 steps, vec2 count, vec2 filled) {
    steps = clamp(steps, vec2(0.0), count);
    vec2 whole = floor(steps);
    return whole * filled + min(steps - whole, filled);
}

// The exact share of the pixel that the element covers, however many repeats fall in it. Repeats too
// fine for the pixels would beat against them, so there the pixel is widened to whole repeats.
float coverage(Element element, vec2 place, vec2 pixel) {
    vec2 per_step = 1.0 / element.step, repeats = pixel * per_step, filled = element.size * per_step;
    repeats += (ceil(repeats) - repeats) * clamp(2.5 * repeats - 1.0, vec2(0.0), min(element.count - 1.0, 1.0));
    vec2 begins = (place - element.at) * per_step - 0.5 * repeats;
    vec2 share = passed(begins + repeats, element.count, filled) - passed(begins, element.count, filled);
    return share.x * share.y / (repeats.x * repeats.y);
}

struct Hit {
    vec2 within;  // metres from the nearest repeat's corner
    vec3 middle;  // of that repeat, from the eye
    bool modelled;
};

// Near the eye the element is real geometry, and the wall is cut away behind its opening.
Hit locate(Element element, uvec4 module, vec2 place, vec2 pixel) {
    vec2 repeat = clamp(round((place - element.at - 0.5 * element.size) / element.step), vec2(0.0), element.count - 1.0);
    vec2 corner = element.at + repeat * element.step;
    vec2 centre = corner + 0.5 * element.size;
    Hit hit = Hit(place - corner, v_origin + vec3(v_wall.xy + v_wall.zw * centre.x, centre.y), false);
#if !FAR
    hit.modelled = dot(hit.middle, hit.middle) < RELIEF_REACH * RELIEF_REACH;
    if (hit.modelled) {
        vec4 opening = 0.001 * vec4(ivec4(module.x << 16, module.x, module.y << 16, module.y) >> 16);
        vec4 inside = vec4(hit.within, element.size - hit.within) - opening;
        // Where openings adjoin there is no rim to hide a pixel of wall, so those are cut to the edge.
        inside -= 0.5 * pixel.xyxy * step(0.001, opening);
        if (opening.x >= 0.0 && all(greaterThan(inside, vec4(-0.0005)))) discard;
    }
#endif
    return hit;
}

Paint painted(Material wall, vec2 place, vec2 pixel) {
    uvec4 sheet = uvec4(0u), object = uvec4(0u);
    float sheet_cover = 0.0, object_cover = 0.0, objects_cover = 0.0;
    uint from = place.y - pixel.y > LOW_ELEMENT ? v_layout.y : 0u;
    for (uint i = from; i < v_layout.z; i++) {
        uvec4 texel = fetch(elements, v_layout.x + i);
        Element element = unpacked(texel);
        float cover = coverage(element, place, pixel);
        if (element.module >= FLAT_ELEMENT) {
            if (cover > max(sheet_cover - 0.02, 0.001)) { sheet = texel; sheet_cover = cover; }
        } else {
            objects_cover += cover;
            if (cover > object_cover) { object = texel; object_cover = cover; }
        }
    }

    Paint paint = Paint(wall, vec3(0.0), 1.0, 0.0, 0.0, 0.0);
    bool groundwork = place.y < 0.0;
    if (sheet_cover > 0.0 || groundwork) {
        Element element = unpacked(sheet);
        uvec4 module = fetch(modules, element.module % FLAT_ELEMENT);
        uint tag = module.w;
        if (groundwork) {
            tag = FIXED | v_finery.y << 8;
            sheet_cover = 1.0;
        } else {
            locate(element, module, place, pixel);
        }
        if (int(tag) >= 0) {
            Material own = wall;
            if ((tag & SURFACE_BITS) == FIXED) own = fetch_material(tag >> 8);
            if ((tag & SURFACE_BITS) == ACCENT) own.colour = linear_colour(v_finery.x);
            if ((tag & SHADED) != 0u) own.colour *= SHADE;
            paint.ground = Material(mix(wall.colour, own.colour, min(sheet_cover, 1.0)), sheet_cover > 0.5 ? own.look : wall.look);
        }
    }
    if (object_cover > 0.0) {
        Element element = unpacked(object);
        uvec4 module = fetch(modules, element.module);
        Hit hit = locate(element, module, place, pixel);
        if (!hit.modelled) {
            float layer = 2.0 * float(int(module.z));
            vec2 uv = hit.within / element.size, spread = pixel / element.size;
            float level = rough_log2(TILE_SIDE * max(spread.x, spread.y));
            float cover = min(objects_cover, 1.0);
            vec4 own = textureLod(tiles, vec3(uv, layer), level) * cover;
            vec4 shares = textureLod(tiles, vec3(uv, layer + 1.0), level) * cover;
            paint.fixed_colour = own.rgb + shares.r * linear_colour(v_finery.x);
            paint.ground_share = 1.0 - own.a + shares.b;
            paint.glass = shares.g;
            paint.luck = luck_at(hit.middle + eye);
            paint.blur = smoothstep(0.6, 1.6, max(pixel.x / element.step.x, pixel.y / element.step.y));
        }
    }
    return paint;
}
