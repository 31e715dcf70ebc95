-- Fills a 3ds Max scene with a town, from the table and the meshes that city-pack wrote beside this script.
-- Run it with Scripting > Run Script. THIS SCRIPT HAS NOT BEEN RUN IN 3DS MAX: try it on a copy of your scene.
--
-- Each row becomes an instance that is scaled, mirrored, turned and moved. An instance cannot be bent, so the
-- columns lift, foot and offsets are not used. An object of yours that is named after a template or a shape
-- (shape-07, or a version such as shape-07-brick) is used in place of the library's; its pivot is its origin.
-- The library is imported with the OBJ importer's last settings: it needs "Flip ZY-axis", and no unit conversion.
(
    local folder = getFilenamePath (getSourceFileName())
    local tablePath = folder + "TABLE"
    local meshesPath = folder + "MESHES"

    -- The cells of the next row. A quoted cell may hold commas, doubled quotes and line breaks.
    fn readRow stream =
    (
        local cells = #()
        local cell = ""
        local quoted = false
        local more = true
        while more do
        (
            local row = readLine stream
            for i = 1 to row.count do
            (
                local letter = row[i]
                if letter == "\"" then
                (
                    if not quoted and i > 1 and row[i - 1] == "\"" do cell += letter
                    quoted = not quoted
                )
                else if letter == "," and not quoted then
                (
                    append cells cell
                    cell = ""
                )
                else cell += letter
            )
            more = quoted and not (eof stream)
            if more do cell += "\n"
        )
        append cells cell
        for found in cells collect (if found.count > 0 and found[1] == "'" then substring found 2 -1 else found)
    )

    fn versionsOf candidates templateName shapeName =
    (
        local found = for item in candidates where item.name == templateName collect item
        if found.count == 0 and shapeName != "" do
        (
            found = for item in candidates where item.name == shapeName or
                matchPattern item.name pattern:(shapeName + "-*") collect item
        )
        found
    )

    local stream = openFile tablePath mode:"rt"
    if stream == undefined do throw ("Cannot read " + tablePath)
    local header = readRow stream
    local rows = #()
    while not (eof stream) do
    (
        local cells = readRow stream
        if cells.count == header.count do append rows cells
    )
    close stream

    fn cellOf cells header key = cells[findItem header key]
    fn numberOf cells header key = cells[findItem header key] as float

    local yours = for item in geometry where (getUserProp item "city_view") == undefined collect item
    local before = objects as array
    importFile meshesPath #noPrompt
    local library = for item in objects where (findItem before item) == 0 collect item
    for item in library do item.pivot = [0, 0, 0]

    local metre = units.decodeValue "1m"
    local lastTemplate = undefined
    local sources = #()
    local unitScale = 1.0
    seed 1
    with redraw off
    (
        for cells in rows do
        (
            local templateName = cellOf cells header "template"
            if templateName != lastTemplate do
            (
                lastTemplate = templateName
                sources = versionsOf yours templateName (cellOf cells header "shape")
                unitScale = 1.0
                if sources.count == 0 do
                (
                    sources = versionsOf library templateName ""
                    unitScale = metre
                )
                if sources.count == 0 do format "No object is named %\n" templateName
            )
            if sources.count > 0 do
            (
                local original = sources[random 1 sources.count]
                local own = copy original.transform
                own.row4 = [0, 0, 0]
                local flip = if (cellOf cells header "mirror") == "1" then -1 else 1
                local sized = [numberOf cells header "scale_x", flip * (numberOf cells header "scale_y"),
                    numberOf cells header "scale_z"]
                local spot = [numberOf cells header "x", numberOf cells header "y", numberOf cells header "z"]
                local placed = instance original
                placed.transform = own * (scaleMatrix (sized * unitScale)) *
                    (rotateZMatrix (numberOf cells header "rotation")) * (transMatrix (spot * metre))
                local buildingId = cellOf cells header "id"
                placed.name = if buildingId == "" then templateName else buildingId
                setUserProp placed "city_view" true
            )
        )
    )
    delete library
    format "Placed % buildings and landmarks\n" rows.count
)
