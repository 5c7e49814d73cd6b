-- For Pktgen-DPDK: replays a capture at rising rates, and reports the highest at which every
-- request comes back out of the router. docs/load-testing.md has the command lines.
--
-- Settings come from the environment. Rates are percentages of the link's speed.

local function setting(name, default, least, most)
	local text = os.getenv("TREELINE_" .. name)
	local value = tonumber(text or default)

	if not value or value < least or value > most then
		error(("TREELINE_%s: \"%s\" is not a number from %g to %g")
			:format(name, text, least, most), 0)
	end
	return value
end

local function settings_read()
	local tx_port = setting("TX_PORT", 0, 0, 63)
	local last = setting("LAST", 100, 0.01, 100)

	return {
		tx_port = math.floor(tx_port),
		rx_port = math.floor(setting("RX_PORT", tx_port, 0, 63)),
		first = setting("FIRST", math.min(1, last), 0.01, last),
		last = last,
		seconds = setting("SECONDS", 5, 0.1, 3600),
		halvings = setting("HALVINGS", 4, 0, 20),
	}
end

-- Lua's own clocks count whole seconds, or CPU time.
local function now()
	local file = assert(io.open("/proc/uptime"))
	local seconds = file:read("n")

	file:close()
	return seconds
end

-- By port. Pktgen 23.03 refuses the list "all".
local function totals_read(settings)
	return pktgen.portStats(settings.tx_port .. "," .. settings.rx_port, "port")
end

-- Pktgen refreshes its totals once a second. Two equal readings mean that nothing is in flight,
-- unless the link carries other traffic, and so the wait is bounded.
local function totals_settled(settings)
	local sent, received

	for _ = 1, 5 do
		pktgen.delay(1200)

		local stats = totals_read(settings)
		local out, back = stats[settings.tx_port].opackets, stats[settings.rx_port].ipackets

		if out == sent and back == received then
			break
		end
		sent, received = out, back
	end
	return sent, received
end

-- The rate is the one measured: a slow generator, or a link that pushes back, sends less than asked.
local function trial_run(settings, percent)
	local port = tostring(settings.tx_port)

	pktgen.set(port, "rate", percent)
	pktgen.clr()

	local started = now()

	pktgen.start(port)
	pktgen.delay(math.floor(settings.seconds * 1000))
	pktgen.stop(port)

	local seconds = now() - started
	local sent, received = totals_settled(settings)
	local trial = { percent = percent, sent = sent, lost = math.max(sent - received, 0),
			rate = math.floor(sent / seconds) }

	if sent == 0 then
		error("port " .. port .. " sent nothing; is its link up?", 0)
	end
	print(("treeline: %6.2f%%  %10d requests/s  sent %d  lost %d")
		:format(percent, trial.rate, sent, trial.lost))
	io.stdout:flush()
	return trial
end

-- Doubles the rate until a request is lost, and then halves the gap. Returns the fastest trial
-- with no loss, if there was one, and what ended the search.
local function search(settings)
	local best, good, bad
	local function try(percent)
		local trial = trial_run(settings, percent)

		if trial.lost > 0 then
			bad = percent
			return
		end
		good = percent
		if not best or trial.rate > best.rate then
			best = trial
		end
	end

	try(settings.first)
	while not bad and good < settings.last do
		try(math.min(good * 2, settings.last))
	end
	for _ = 1, good and bad and settings.halvings or 0 do
		try((good + bad) / 2)
	end
	return best, bad and ("loss from %.2f%%"):format(bad) or "no trial lost any"
end

local function main()
	local settings = settings_read()
	local ports = totals_read(settings)

	for _, port in ipairs({ settings.tx_port, settings.rx_port }) do
		if not ports[port] then
			error("there is no port " .. port, 0)
		end
	end
	pktgen.set(tostring(settings.tx_port), "count", 0)
	pktgen.pcap(tostring(settings.tx_port), "on")

	local best, limit = search(settings)

	if not best then
		error(("requests are lost even at %g%%; see the router's stats, or lower TREELINE_FIRST")
			:format(settings.first), 0)
	end
	print(("treeline: highest rate with no loss: %d requests/s (%s)")
		:format(best.rate, limit))
end

pktgen.screen("off")
print()

local done, failure = pcall(main)

if not done then
	print("treeline: failed: " .. tostring(failure))
end
io.stdout:flush()
pktgen.quit()
