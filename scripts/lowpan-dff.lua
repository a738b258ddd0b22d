-- SPDX-License-Identifier: GPL-2.0-only
-- Teaches Wireshark the mesh-under DFF header (RFC 6971 section 13.2.2), at which its 6LoWPAN
-- decoder stops: tshark -X lua_script:lowpan-dff.lua

local MESH_TYPE, DEEP_HOPS, DISPATCH_DFF, DFF_LENGTH = 2, 15, 0x43, 4

local dff = Proto("lowpan_dff", "6LoWPAN Depth-First Forwarding")
local version = ProtoField.uint8("lowpan_dff.ver", "Version", base.DEC, nil, 0xc0)
local duplicate = ProtoField.bool("lowpan_dff.dup", "Duplicate", 8, nil, 0x20)
local returned = ProtoField.bool("lowpan_dff.ret", "Return", 8, nil, 0x10)
local sequence = ProtoField.uint16("lowpan_dff.sequence_number", "Sequence Number")
dff.fields = { version, duplicate, returned, sequence }

-- Where the DFF header starts, or nil.
local function find_header(frame)
    if frame:len() == 0 or frame(0, 1):bitfield(0, 2) ~= MESH_TYPE then
        return nil
    end
    local first = frame(0, 1)
    local offset = first:bitfield(4, 4) == DEEP_HOPS and 2 or 1
    for short_flag = 2, 3 do
        offset = offset + (first:bitfield(short_flag, 1) == 1 and 2 or 8)
    end
    if frame:len() > offset + DFF_LENGTH and frame(offset, 1):uint() == DISPATCH_DFF then
        return offset
    end
    return nil
end

dff:register_heuristic("wpan", function(frame, info, tree)
    local offset = find_header(frame)
    if not offset then
        return false
    end
    local header = tree:add(dff, frame(offset, DFF_LENGTH))
    for _, flag in ipairs({ version, duplicate, returned }) do
        header:add(flag, frame(offset + 1, 1))
    end
    header:add(sequence, frame(offset + 2, 2))

    local rest = frame(0, offset):bytes() .. frame(offset + DFF_LENGTH):bytes()
    Dissector.get("6lowpan"):call(rest:tvb("Without DFF"), info, tree)
    return true
end)
