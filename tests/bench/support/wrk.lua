-- Arguments: a file of targets, then header lines. Requests are built before the clock starts.
local requests, at = {}, 0

function init(arguments)
	local tail = " HTTP/1.1\r\n" .. table.concat(arguments, "\r\n", 2) .. "\r\n\r\n"

	for target in io.lines(arguments[1]) do
		requests[#requests + 1] = "GET " .. target .. tail
	end
	collectgarbage()
	collectgarbage("stop")
	local count = #requests
	request = function()
		at = at % count + 1
		return requests[at]
	end
end

function done(summary)
	local errors = 0

	for _, count in pairs(summary.errors) do
		errors = errors + count
	end
	print(string.format('{"requests": %d, "seconds": %f, "errors": %d}', summary.requests,
		summary.duration / 1e6, errors))
end
