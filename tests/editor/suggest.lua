-- Run by test_real_editors.py: the shipped set-up beside Lean's server, and Neovim's own commands.
dofile(os.getenv("CANONICAL_EDITORS") .. "/neovim/canonical.lua")
vim.cmd("edit " .. vim.fn.fnameescape(os.getenv("CANONICAL_FILE")))
vim.bo.filetype = "lean"
local lean = { name = "lean", cmd = { os.getenv("LEAN_SERVER"), "--server" } }
if vim.lsp.start then vim.lsp.start(lean) else vim.lsp.buf_attach_client(0, vim.lsp.start_client(lean)) end

local function await(what, condition)
  if not vim.wait(120000, condition, 20) then
    io.stderr:write("it never happened: " .. what .. "\n")
    vim.cmd("cquit")
  end
end
local function clients() return (vim.lsp.get_clients or vim.lsp.get_active_clients)() end
local function lean_warns(count) return function() return #vim.diagnostic.get(0) == count end end

local asked = 0
vim.ui.select = function(items, options, choose)
  for _, item in ipairs(items) do
    if options.format_item(item):gsub(" %[%a+%]$", "") == "Suggest proof" then
      asked = asked + 1
      return choose(item)
    end
  end
end

await("both servers", function() return #clients() == 2 end)
for _, client in ipairs(clients()) do
  await(client.name .. " counts in UTF-16", function() return client.offset_encoding == "utf-16" end)
end
await("two warnings of sorry", lean_warns(2))
-- The first search never ends, and must hold up neither Neovim nor the second.
for number, place in ipairs({ "endless.*\\zssorry", "swap.*\\zssorry" }) do
  vim.fn.search(place)
  vim.lsp.buf.code_action()
  await("the action", function() return asked == number end)
end
await("Lean accepts the edit", lean_warns(1))
vim.cmd("write | quitall")
