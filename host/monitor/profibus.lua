-- A Wireshark dissector for PROFIBUS FDL and DP, with a bare telegram in each record of link type 147.
-- Put it in Wireshark's personal Lua plugins folder, or run: tshark -X lua_script:profibus.lua -r capture.pcapng

local profibus = Proto("profibus", "PROFIBUS")
local fields = profibus.fields

local SD1, SD2, SD3, SD4, SC, ED = 0x10, 0x68, 0xa2, 0xdc, 0xe5, 0x16
local DELIMITERS = { [SD1] = "SD1", [SD2] = "SD2", [SD3] = "SD3", [SD4] = "Token", [SC] = "Short acknowledgement" }
local REQUESTS = {
    [0] = "Time event", [3] = "SDA low", [4] = "SDN low", [5] = "SDA high", [6] = "SDN high", [7] = "MSRD",
    [9] = "FDL status", [10] = "Inter-domain frame", [11] = "Inter-domain error",
    [12] = "SRD low", [13] = "SRD high", [14] = "Ident", [15] = "LSAP status",
}
local STATUSES = {
    [0] = "OK", [1] = "UE (user error)", [2] = "RR (no resources)", [3] = "RS (service not active)",
    [8] = "DL (data)", [9] = "NR (no data)", [10] = "DH (data, high)", [12] = "RDL", [13] = "RDH",
}
local STATIONS = { [0] = "Slave", [1] = "Master, not ready", [2] = "Master, ready", [3] = "Master in the ring" }
local SERVICES = {
    [50] = "DP-V1", [51] = "DP-V1", [55] = "Set_Slave_Add", [56] = "Rd_Inp", [57] = "Rd_Outp",
    [58] = "Global_Control", [59] = "Get_Cfg", [60] = "Slave_Diag", [61] = "Set_Prm", [62] = "Chk_Cfg",
}
local FUNCTIONS = {
    [0x5c] = "Alarm acknowledge", [0x5e] = "Read", [0x5f] = "Write",
    [0xdc] = "Alarm acknowledge refused", [0xde] = "Read refused", [0xdf] = "Write refused",
}
local EMBEDDED = { "Request", "Reply", "Short acknowledgement", "Request", "Reply", "Request", "Reply" }
local SIGNALS = { "SMP", "RSMP", "PBT", "RBT", "SBT", "Route update", "Inquiry", "Beacon", "Abort" }
local CHANNEL_ERRORS = {
    "Short circuit", "Undervoltage", "Overvoltage", "Overload", "Overheated", "Wire break",
    "Upper limit exceeded", "Lower limit exceeded", "Error",
}

local function field(kind, key, ...)
    fields[key] = ProtoField[kind]("profibus." .. key, ...)
end

field("uint8", "sd", "Start delimiter", base.HEX, DELIMITERS)
field("uint8", "le", "Length")
field("uint8", "da", "Destination address", base.DEC, nil, 0x7f)
field("uint8", "sa", "Source address", base.DEC, nil, 0x7f)
field("uint8", "fc", "Function code", base.HEX)
field("bool", "fc.fcb", "FCB", 8, nil, 0x20)
field("bool", "fc.fcv", "FCV", 8, nil, 0x10)
field("uint8", "fc.request", "Request", base.DEC, REQUESTS, 0x0f)
field("uint8", "fc.station", "Station type", base.DEC, STATIONS, 0x30)
field("uint8", "fc.status", "Status", base.DEC, STATUSES, 0x0f)
field("uint8", "dsap", "Destination SAP", base.DEC, nil, 0x3f)
field("uint8", "ssap", "Source SAP", base.DEC, nil, 0x3f)
field("bytes", "data", "Data")
field("uint8", "fcs", "Checksum", base.HEX)
field("string", "service", "Service")
field("uint16", "ident", "Ident number", base.HEX)
field("uint8", "groups", "Groups", base.HEX)
field("uint16", "prm.watchdog_factor", "Product of the watchdog factors")
field("uint8", "prm.min_tsdr", "min Tsdr")
field("bytes", "prm.user", "User parameters")
field("bytes", "cfg.identifier", "Identifier")
field("uint16", "cfg.inputs", "Input octets")
field("uint16", "cfg.outputs", "Output octets")
field("uint8", "diag.master", "Owning master")
field("bytes", "diag.device", "Device diagnosis")
field("bytes", "diag.modules", "Modules with a fault")
field("uint8", "diag.module", "Module", base.DEC, nil, 0x3f)
field("uint8", "diag.channel", "Channel", base.DEC, nil, 0x3f)
field("uint8", "diag.error", "Channel error", base.DEC, CHANNEL_ERRORS, 0x1f)
field("uint8", "new_address", "New address")
field("uint8", "dpv1.function", "Function", base.HEX, FUNCTIONS)
field("uint8", "dpv1.slot", "Slot")
field("uint8", "dpv1.index", "Index")
field("uint8", "dpv1.error", "Error code", base.HEX)
field("uint16", "idp.transaction", "Transaction")
field("uint8", "idp.embedded", "Embedded frame", base.DEC, EMBEDDED, 0x07)
field("uint8", "idmp.signal", "Signal", base.DEC, SIGNALS)
field("uint8", "idmp.round", "Round")

-- Declares one-bit fields, and returns a function that shows them and lists those that are set.
local function flags(prefix, list)
    for _, flag in ipairs(list) do
        field("bool", prefix .. "." .. flag[3]:lower(), flag[3], 8, nil, flag[2])
    end
    return function(data, tree)
        local set = {}
        for _, flag in ipairs(list) do
            local octet = data:range(flag[1], 1)
            tree:add(fields[prefix .. "." .. flag[3]:lower()], octet)
            if math.floor(octet:uint() / flag[2]) % 2 == 1 then set[#set + 1] = flag[3] end
        end
        return table.concat(set, ", ")
    end
end

local prm_flags = flags("prm", {
    { 0, 0x80, "Lock" }, { 0, 0x40, "Unlock" }, { 0, 0x20, "Sync" }, { 0, 0x10, "Freeze" }, { 0, 0x08, "Watchdog" },
})
local control_flags = flags("control", {
    { 0, 0x02, "Clear" }, { 0, 0x04, "Unfreeze" }, { 0, 0x08, "Freeze" }, { 0, 0x10, "Unsync" }, { 0, 0x20, "Sync" },
})
local diag_flags = flags("diag", {
    { 0, 0x02, "Not_Ready" }, { 0, 0x04, "Cfg_Fault" }, { 0, 0x08, "Ext_Diag" }, { 0, 0x10, "Not_Supported" },
    { 0, 0x40, "Prm_Fault" }, { 1, 0x01, "Prm_Req" }, { 1, 0x02, "Stat_Diag" }, { 1, 0x08, "Watchdog" },
    { 1, 0x10, "Frozen" }, { 1, 0x20, "Synced" }, { 2, 0x80, "Overflow" },
})

local invalid = ProtoExpert.new("profibus.invalid", "Invalid telegram", expert.group.MALFORMED, expert.severity.ERROR)
profibus.experts = { invalid }

local function configuration(data, tree)
    local at, inputs, outputs = 0, 0, 0
    local function size(offset, bits)
        if offset >= data:len() then return 0 end
        local octet = data:range(offset, 1)
        return (octet:bitfield(8 - bits, bits) + 1) * (octet:bitfield(1, 1) + 1)
    end
    while at < data:len() do
        local header, length = data:range(at, 1), 1
        if header:bitfield(2, 2) ~= 0 then
            outputs = outputs + header:bitfield(2, 1) * size(at, 4)
            inputs = inputs + header:bitfield(3, 1) * size(at, 4)
        else
            local has_outputs, has_inputs = header:bitfield(0, 1), header:bitfield(1, 1)
            outputs = outputs + has_outputs * size(at + 1, 6)
            inputs = inputs + has_inputs * size(at + 1 + has_outputs, 6)
            length = math.min(1 + has_outputs + has_inputs + header:bitfield(4, 4) % 15, data:len() - at)
        end
        tree:add(fields["cfg.identifier"], data:range(at, length))
        at = at + length
    end
    tree:add(fields["cfg.inputs"], data, inputs):set_generated()
    tree:add(fields["cfg.outputs"], data, outputs):set_generated()
    return string.format("%d in, %d out", inputs, outputs)
end

local function diagnosis(data, tree)
    local set = diag_flags(data, tree)
    tree:add(fields["diag.master"], data:range(3, 1))
    tree:add(fields.ident, data:range(4, 2))
    local at = 6
    while at < data:len() do
        local header = data:range(at, 1)
        local kind = header:bitfield(0, 2)
        local length = kind == 2 and 3 or header:bitfield(2, 6)
        if kind == 3 or length == 0 or at + length > data:len() then break end
        if kind == 2 then
            local channel = tree:add(fields["diag.module"], header)
            channel:add(fields["diag.channel"], data:range(at + 1, 1))
            channel:add(fields["diag.error"], data:range(at + 2, 1))
        elseif length > 1 then
            tree:add(fields[kind == 0 and "diag.device" or "diag.modules"], data:range(at + 1, length - 1))
        end
        at = at + length
    end
    return set
end

local function parameters(data, tree)
    local set = prm_flags(data, tree)
    tree:add(fields["prm.watchdog_factor"], data:range(1, 2), data:range(1, 1):uint() * data:range(2, 1):uint())
    tree:add(fields["prm.min_tsdr"], data:range(3, 1))
    tree:add(fields.ident, data:range(4, 2))
    tree:add(fields.groups, data:range(6, 1))
    if data:len() > 7 then tree:add(fields["prm.user"], data:range(7, data:len() - 7)) end
    return set
end

local function control(data, tree)
    local set = control_flags(data, tree)
    tree:add(fields.groups, data:range(1, 1))
    return set == "" and "Operate" or set
end

local function new_address(data, tree)
    tree:add(fields.new_address, data:range(0, 1))
    tree:add(fields.ident, data:range(1, 2))
end

local function acyclic(data, tree)
    local number = data:range(0, 1):uint()
    tree:add(fields["dpv1.function"], data:range(0, 1))
    if number >= 0x80 then
        tree:add(fields["dpv1.error"], data:range(2, 1))
    elseif FUNCTIONS[number] then
        tree:add(fields["dpv1.slot"], data:range(1, 1))
        if number ~= 0x5c then tree:add(fields["dpv1.index"], data:range(2, 1)) end
    end
    return FUNCTIONS[number]
end

local function inter_domain(data, tree)
    local form = EMBEDDED[data:range(1, 1):bitfield(5, 3)]
    if not form then return nil end
    local high = form == "Request" and data:range(2, 1):bitfield(1, 3) or data:range(1, 1):bitfield(2, 3)
    tree:add(fields["idp.transaction"], data:range(0, 3), high * 256 + data:range(0, 1):uint())
    tree:add(fields["idp.embedded"], data:range(1, 1))
    return form
end

local function mobility(data, tree)
    tree:add(fields["idmp.signal"], data:range(0, 1))
    tree:add(fields["idmp.round"], data:range(1, 1))
    return SIGNALS[data:range(0, 1):uint()]
end

-- For each service: the least data that can be dissected, and what does it.
local CONTENTS = {
    Set_Prm = { 7, parameters }, Chk_Cfg = { 1, configuration }, Get_Cfg = { 1, configuration },
    Slave_Diag = { 6, diagnosis }, Global_Control = { 2, control }, Set_Slave_Add = { 4, new_address },
    ["DP-V1"] = { 4, acyclic }, IDP = { 3, inter_domain }, IDMP = { 6, mobility },
}

local function addresses(buffer, at, pinfo, tree)
    tree:add(fields.da, buffer(at, 1))
    tree:add(fields.sa, buffer(at + 1, 1))
    pinfo.cols.dst = tostring(buffer(at, 1):bitfield(1, 7))
    pinfo.cols.src = tostring(buffer(at + 1, 1):bitfield(1, 7))
end

-- Dissects from DA, which is at `start`. It returns the summary, or nil and the fault.
local function frame(buffer, start, pinfo, tree)
    local stop, sum = buffer:len() - 2, 0
    for at = start, stop - 1 do sum = (sum + buffer(at, 1):uint()) % 256 end
    if buffer(stop, 1):uint() ~= sum then return nil, "wrong checksum" end
    if buffer(stop + 1, 1):uint() ~= ED then return nil, "wrong end delimiter" end
    addresses(buffer, start, pinfo, tree)

    local fc = buffer(start + 2, 1)
    local request, code = fc:bitfield(1, 1) == 1, fc:bitfield(4, 4)
    local bits = tree:add(fields.fc, fc)
    for _, key in ipairs(request and { "fc.fcb", "fc.fcv", "fc.request" } or { "fc.station", "fc.status" }) do
        bits:add(fields[key], fc)
    end

    local at, saps = start + 3, {}
    for index, key in ipairs({ "dsap", "ssap" }) do
        if buffer(start + index - 1, 1):bitfield(0, 1) == 1 then
            if at == stop then return nil, "missing SAP" end
            tree:add(fields[key], buffer(at, 1))
            saps[key], at = buffer(at, 1):bitfield(2, 6), at + 1
        end
    end

    local summary = (request and REQUESTS or STATUSES)[code] or "Reserved"
    local slave_sap = saps[request and "dsap" or "ssap"]
    local cyclic = not slave_sap and (request and (code == 12 or code == 13) or not request and at < stop)
    local service = cyclic and "Data_Exchange" or SERVICES[slave_sap or -1]
    local mobility_sap = saps.dsap == saps.ssap and (saps.dsap == 40 or saps.dsap == 55)
    if fc:uint() == 0x4a then
        service = "IDP"
    elseif mobility_sap and stop - at == 6 and SIGNALS[buffer(at, 1):uint()] then
        service = "IDMP"
    end
    if service == "IDP" or service == "IDMP" then
        tree:add(fields.service, service):set_generated()
        summary = service
    elseif service then
        tree:add(fields.service, service):set_generated()
        summary = service .. (request and " request" or " reply, " .. summary)
    end
    if at < stop then
        local data, content = buffer(at, stop - at), CONTENTS[service or ""]
        local subtree = tree:add(fields.data, data)
        local detail = content and data:len() >= content[1] and content[2](data, subtree)
        if detail and detail ~= "" then summary = summary .. ": " .. detail end
    end
    tree:add(fields.fcs, buffer(stop, 1))
    return summary
end

local function telegram(buffer, pinfo, tree)
    local length, delimiter = buffer:len(), buffer(0, 1):uint()
    tree:add(fields.sd, buffer(0, 1))
    if not DELIMITERS[delimiter] then return nil, "no start delimiter" end
    if delimiter == SD2 and length >= 9 then
        tree:add(fields.le, buffer(1, 1))
        if buffer(1, 2):uint() ~= (length - 6) * 257 or buffer(3, 1):uint() ~= SD2 then return nil, "wrong length" end
        return frame(buffer, 4, pinfo, tree)
    end
    if length ~= ({ [SD1] = 6, [SD3] = 14, [SD4] = 3, [SC] = 1 })[delimiter] then return nil, "wrong length" end
    if delimiter == SD4 then addresses(buffer, 1, pinfo, tree) end
    if length <= 3 then return DELIMITERS[delimiter] end
    return frame(buffer, 1, pinfo, tree)
end

function profibus.dissector(buffer, pinfo, root)
    if buffer:len() == 0 then return 0 end
    pinfo.cols.protocol = "PROFIBUS"
    local tree = root:add(profibus, buffer())
    local summary, fault = telegram(buffer, pinfo, tree)
    if fault then tree:add_proto_expert_info(invalid, "Invalid telegram: " .. fault) end
    pinfo.cols.info = summary or "Invalid telegram: " .. fault
    return buffer:len()
end

DissectorTable.get("wtap_encap"):add((wtap_encaps or wtap).USER0, profibus)
