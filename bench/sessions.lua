-- One session of five events for each request, the oldest first. Every eighth ends in a purchase.
-- Arguments: how many sessions, over how many days, ending at which epoch second, and how many different pages (0: all).
local AISLES = { "shoes", "bags", "coats", "hats", "toys", "books", "games", "tools", "food", "music" }
local BROWSERS = {
  "Mozilla/5.0 (Macintosh; Intel Mac OS X 10_15_7) AppleWebKit/605.1.15 (KHTML, like Gecko) Version/17.4 Safari/605.1.15",
  "Mozilla/5.0 (Linux; Android 14; Pixel 8) AppleWebKit/537.36 (KHTML, like Gecko) Chrome/124.0.0.0 Mobile Safari/537.36",
  "Mozilla/5.0 (X11; Linux x86_64; rv:125.0) Gecko/20100101 Firefox/125.0",
}
local total, days, last, pages
local started, finished, viewed = 0, 0, 0

function init(args)
  total, days, last, pages = tonumber(args[1]), tonumber(args[2]), tonumber(args[3]), tonumber(args[4])
  math.randomseed(19)
end

local function uuid(family, number)
  return string.format("%08x-%04x-4000-a000-%012x", (number * 40503 * 65537) % 2 ^ 32, family, number)
end

local function view()
  viewed = viewed + 1
  local page = pages > 0 and math.random(pages) or viewed
  local aisle = AISLES[page % #AISLES + 1]
  local path = string.format("/%s/%d", aisle, page)
  local referrer = pages > 0 and "https://shop.example/" .. aisle or "https://search.example/?q=" .. viewed
  return string.format(
    '{"eventType":"view","scope":"shop","source":{"itemType":"site","itemId":"shop","scope":"shop"},'
      .. '"target":{"itemType":"page","itemId":"page-%d","scope":"shop","properties":{"pageInfo":'
      .. '{"pageName":"Article %d","pagePath":"%s","destinationURL":"https://shop.example%s","referringURL":"%s"}}}}',
    page, page, path, path, referrer)
end

function request()
  started = started + 1
  if started > total then return wrk.format("GET", "/favicon.ico") end
  local events = { view(), view(), view(), view() }
  local order = '{"eventType":"purchase","scope":"shop","properties":{"orderId":"o%d","amount":%.2f}}'
  events[5] = math.random(8) == 1 and order:format(started, 5 + math.random(14500) / 100) or view()
  local visitor = (started * 104729) % (total / 2)
  local second = last - math.floor(days * 86400 * (1 - started / total))
  local headers = { Cookie = "context-profile-id=" .. uuid(1, visitor), ["User-Agent"] = BROWSERS[visitor % #BROWSERS + 1] }
  local target = string.format("/context.json?timestamp=%d000&sessionId=%s", second, uuid(2, started))
  return wrk.format("POST", target, headers, '{"events":[' .. table.concat(events, ",") .. "]}")
end

function response(status, _, body)
  if status >= 500 then os.exit(1) end
  if body:find('"sessionId"', 1, true) then finished = finished + 1 end
  -- The first request is built only to be measured, and is never sent.
  if finished == total - 1 then os.exit(0) end
end
