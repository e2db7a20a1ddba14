-- Works on main.ln with Neovim's own client, and prints what it sees. Neovim works out every position.
local function say(what, text)
  io.stdout:write(what, ': ', text, '\n')
end

local function await(what, is_done)
  assert(vim.wait(30000, is_done, 10), 'gave up waiting for ' .. what)
end

local function diagnostics()
  local shown = vim.tbl_map(function(found)
    return found.code .. ' ' .. vim.fn.getline(found.lnum + 1):sub(found.col + 1, found.end_col)
  end, vim.diagnostic.get(0))
  return #shown == 0 and 'none' or table.concat(shown, ', ')
end

local function go_to(pattern)
  vim.fn.cursor(1, 1)
  assert(vim.fn.search(pattern) > 0, pattern)
end

local function ask(request, extra)
  local params = vim.tbl_extend('force', vim.lsp.util.make_position_params(0, 'utf-16'), extra or {})
  local _, answer = next(vim.lsp.buf_request_sync(0, 'textDocument/' .. request, params, 30000))
  return answer.result
end

local is_done, why = pcall(function()
  await('diagnostics', function() return diagnostics() ~= 'none' end)
  say('diagnostics', diagnostics())

  go_to('print(')
  local range = vim.lsp.util.make_range_params(0, 'utf-16').range
  local fixes = ask('codeAction', { range = range, context = { diagnostics = {} } })
  vim.lsp.util.apply_workspace_edit(fixes[1].edit, 'utf-16')
  await('the fix', function() return diagnostics() == 'none' end)
  say('after the fix', diagnostics())

  go_to('shout(')
  say('hover', (ask('hover').contents.value:gsub('\n', ' / ')))

  vim.fn.append(5, '  face. ')
  vim.fn.cursor(6, 8)
  say('completion after a dot', ask('completion')[1].label)
  vim.cmd('6delete')

  go_to('shout(')
  vim.lsp.buf.rename('yell')
  await('the rename', function() return vim.fn.getline(5):find('yell') ~= nil end)
  local edits = ask('formatting', { options = { tabSize = 2, insertSpaces = true } })
  vim.lsp.util.apply_text_edits(edits, vim.api.nvim_get_current_buf(), 'utf-16')
  vim.cmd('silent wall')

  go_to('print(')
  vim.lsp.buf.definition()
  await('the definition', function() return vim.fn.expand('%:t') ~= 'main.ln' end)
  ask('documentSymbol')
  say('definition', vim.fn.expand('%:t') .. ', with diagnostics: ' .. diagnostics())
end)
if not is_done then
  io.stderr:write(why, '\n')
end
vim.cmd(is_done and 'qall!' or 'cquit')
