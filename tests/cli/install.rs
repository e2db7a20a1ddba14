//! `alan install`, from git repositories in a scratch directory.

use crate::Project;

const MOCK: &[u8] = b"export const mock = true;\n";

fn manifest(calls: &str) -> String {
    format!(
        "from @std/deps import Package, install, using, dependency, add, block, fullBlock, commit
        on install fn (package: Package) {{ package{calls}.commit() }}"
    )
}

/// Commits the files to the repository `remotes/NAME`, and then runs `then` there.
fn publish(project: &Project, name: &str, files: &[(&str, &str)], then: &str) {
    files.iter().for_each(|(file, text)| project.write(&format!("remotes/{name}/{file}"), text));
    project.stdout(&format!(
        "cd remotes/{name} && git init -q -b main 2> /dev/null; git add -A && \
         git -c user.name=test -c user.email=test@example.invalid -c commit.gpgsign=false commit -qm next; {then}"
    ));
}

fn install(project: &Project, calls: &str) -> crate::Done {
    project.write(".dependencies.ln", manifest(calls));
    project.shell("alan install")
}

#[test]
fn dependencies_are_installed_at_their_revision_and_imported() {
    let project = Project::with(
        "main.ln",
        "from @std/app import start, print\nimport @acme/log\non start { print(log.v) }",
    );
    publish(&project, "acme/log.git", &[("index.ln", "export const v = 1")], "git tag v1");
    publish(&project, "acme/log.git", &[("index.ln", "export const v = 2")], "git branch two");
    publish(&project, "acme/log.git", &[("index.ln", "export const v = 3")], "");
    project.write("dependencies/stale/file", "");
    for (revision, version) in [("", "3\n"), ("#v1", "1\n"), ("#two", "2\n")] {
        let done = install(
            &project,
            &format!(".using(['@std/app']).dependency('remotes/acme/log.git{revision}').add()"),
        );
        assert_eq!((done.status, &*done.stderr), (0, ""));
        assert!(done.stdout.starts_with("Cloning into './dependencies/acme/log'...\n"), "{}", done.stdout);
        assert_eq!(project.stdout("alan main.ln"), version);
    }
    assert_eq!(
        project.stdout("ls -A dependencies dependencies/acme/log"),
        "dependencies:\nacme\nmodules\n\ndependencies/acme/log:\nindex.ln\n"
    );
    assert_eq!(project.read("dependencies/modules/std/cmd/index.ln"), MOCK);
    assert!(!project.path("dependencies/modules/std/app").exists());
}

#[test]
fn blocks_reach_as_far_as_they_say() {
    let project = Project::new();
    let inner = manifest(&format!(
        ".using(['@std/cmd']).dependency('{}').add()",
        project.path("remotes/b/inner").display()
    ));
    publish(&project, "b/inner", &[("modules/x/full.ln", "own"), ("modules/x/soft.ln", "own")], "");
    publish(&project, "a/outer", &[(".dependencies.ln", &inner), ("modules/x/kept/index.ln", "own")], "");
    let done = install(
        &project,
        ".dependency('remotes/a/outer').block(['@x/kept', '@x/new']).add().block('@x/soft').fullBlock('@x/full')",
    );
    assert_eq!((done.status, &*done.stderr), (0, ""));
    assert_eq!(
        project
            .stdout("cd dependencies; grep -r '' . | grep /x/ | LC_ALL=C sort")
            .replace("export const mock = true;", "mock"),
        "./a/outer/dependencies/b/inner/modules/x/full/index.ln:mock\n\
         ./a/outer/dependencies/b/inner/modules/x/soft.ln:own\n\
         ./a/outer/modules/x/kept/index.ln:own\n./a/outer/modules/x/new/index.ln:mock\n\
         ./modules/x/full/index.ln:mock\n./modules/x/soft/index.ln:mock\n"
    );
}

#[test]
fn a_failed_install_leaves_everything_as_it_was() {
    let project = Project::with("dependencies/old/file", "kept");
    publish(&project, "a/good", &[("index.ln", "")], "");
    let itself = manifest(&format!(".dependency('{}').add()", project.path("remotes/a/loop").display()));
    publish(&project, "a/loop", &[(".dependencies.ln", &itself)], "");
    project.stdout("mkdir -p outside remotes/a/link; ln -s \"$PWD/outside\" remotes/a/link/modules");
    publish(&project, "a/link", &[], "");
    for (calls, cause) in [
        (".dependency('remotes/a/none; touch made').add()", "does not exist"),
        (".dependency('remotes/a/good#v9').add()", "no branch, tag or commit `v9`"),
        (".dependency('remotes/a/good#--hard').add()", "start with `-`"),
        (".dependency('remotes/a/../good').add()", "GROUP/NAME"),
        (".dependency('remotes/modules/good').add()", "GROUP/NAME"),
        (".dependency('remotes/a/loop').add()", "depends on itself"),
        (".dependency('remotes/a/link').block('@std/cmd').add()", "is a link"),
        (".dependency('remotes/a/good').add().block('@../up')", "not a module's name"),
        (".using(['' * (1 % 0)])", "zero"),
    ] {
        let done = install(&project, calls);
        assert!(done.status == 1 && done.stderr.contains(cause), "{calls}: {done:?}");
        assert_eq!(
            project.stdout("find . -path ./remotes -prune -o -print | LC_ALL=C sort"),
            ".\n./.dependencies.ln\n./dependencies\n./dependencies/old\n./dependencies/old/file\n./outside\n"
        );
    }
}

#[test]
fn with_no_manifest_or_no_commit_there_are_no_dependencies() {
    let project = Project::with("dependencies/old/file", "");
    let done = project.shell("alan install");
    assert_eq!(done.status, 1);
    assert_eq!(
        done.stdout,
        ".dependencies.ln does not exist. Dependencies can only be installed for .dependencies.ln\n"
    );
    project.write(".dependencies.ln", "import @std/deps");
    assert_eq!(project.stdout("alan install; ls -A dependencies"), "");
}

#[test]
fn every_file_arrives_whatever_the_head_the_submodules_or_the_settings() {
    let project = Project::new();
    publish(&project, "acme/inner", &[("b.ln", "b\n")], "");
    publish(
        &project,
        "acme/outer",
        &[("a.ln", "a\n")],
        "git -c protocol.file.allow=always submodule add -q ../inner inner",
    );
    publish(&project, "acme/outer", &[], "git tag v1; git symbolic-ref HEAD refs/heads/gone");
    project.write(
        "settings",
        "[clone]\ndefaultRemoteName = other\n[core]\nautocrlf = true\n[protocol \"file\"]\nallow = always\n",
    );
    for revision in ["", "#main", "#v1"] {
        project.write(
            ".dependencies.ln",
            manifest(&format!(".dependency('remotes/acme/outer{revision}').add()")),
        );
        project.stdout("GIT_CONFIG_GLOBAL=\"$PWD/settings\" alan install");
        assert_eq!(
            project.stdout("cd dependencies/acme/outer; cat a.ln inner/b.ln; find . -name .git"),
            "a\nb\n"
        );
    }
    let failure =
        project.shell("rm -rf remotes/acme/inner; GIT_CONFIG_GLOBAL=\"$PWD/settings\" alan install");
    assert!(failure.status != 0 && failure.stderr.contains("a submodule cannot be fetched"), "{failure:?}");
}
