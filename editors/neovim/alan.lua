-- Starts the Alan language server for .ln files. Copy this file to ~/.config/nvim/plugin/.
vim.api.nvim_create_autocmd({ 'BufRead', 'BufNewFile' }, { pattern = '*.ln', command = 'setfiletype alan' })

local client
vim.api.nvim_create_autocmd('FileType', {
  pattern = 'alan',
  callback = function()
    vim.bo.commentstring = '// %s'
    vim.bo.omnifunc = 'v:lua.vim.lsp.omnifunc'
    local config = { name = 'alan', cmd = { 'alan', 'lsp' }, root_dir = vim.fn.getcwd() }
    if vim.lsp.start then
      vim.lsp.start(config)
    else -- Neovim 0.7
      client = client or vim.lsp.start_client(config)
      vim.lsp.buf_attach_client(0, client)
    end
    if vim.lsp.inlay_hint then
      vim.lsp.inlay_hint.enable(true, { bufnr = 0 })
    end
  end,
})
