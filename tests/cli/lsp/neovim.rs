//! The server under a real client: Neovim with no screen, set up by the file that users are given.

use std::path::Path;

use super::*;

#[test]
#[ignore = "needs Neovim"]
fn neovim_edits_a_project() {
    let main = "from @std/app import start
from ./words import shout

on start {
  const face = '😀é'; print(shout(face))
}
";
    let project = Project::with("main.ln", main);
    project.write("words.ln", "/// Louder.\nexport fn shout(text: string) = text + '!'\n");
    project.write("alan.lua", include_str!("../../../editors/neovim/alan.lua"));
    project.write("drive.lua", include_str!("neovim.lua"));
    let done = project.shell(&format!(
        "HOME=$PWD XDG_CACHE_HOME=$PWD/.cache PATH='{}':$PATH timeout 100 \
         nvim --headless -n -i NONE -u alan.lua main.ln -c 'luafile drive.lua'",
        Path::new(ALAN).parent().unwrap().display()
    ));
    let log = "\
diagnostics: E020 print
after the fix: none
hover: ```alan / fn shout(text: string): string / ``` /  / Here: `(string): string` /  / Louder.
completion after a dot: shout
definition: app.ln, with diagnostics: none
";
    assert_eq!((done.status, &*done.stdout), (0, log), "{}", done.stderr);
    assert_eq!(project.stdout("alan main.ln"), "😀é!\n");
    assert!(project.stdout("cat main.ln").contains("const face = '😀é'\n  print(yell(face))"));
}
