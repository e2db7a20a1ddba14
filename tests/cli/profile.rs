//! `alan run --profile` finds the line that takes the time, and says how it ran.

use crate::{HELLO, Project};

/// Line 4 does nearly all the work, for six elements that can go to threads.
const BUSY: &str = "from @std/app import start, print, args
from @std/seq import seq, each
fn churn(n: int64): int64 { let sum = 0
  seq(n).each(fn (i: int64) { sum = (sum *. 31 +. i) % 1000003 })
  return sum }
on start {
  const n = (args()[0] || '').toInt64()
  print([n, n, n, n, n, n].map(churn))
}";

/// The share, the threads and the rest of the row of a profile that names `place`.
fn row(stderr: &str, place: &str) -> (f64, Option<f64>, String) {
    let row =
        stderr.lines().find(|row| row.contains(place)).unwrap_or_else(|| panic!("no {place} in {stderr}"));
    let words = Vec::from_iter(row.split_whitespace());
    (words[0].trim_end_matches('%').parse().unwrap(), words[3].parse().ok(), words[4..].join(" "))
}

#[test]
fn the_hot_line_leads_with_its_tier_and_its_threads() {
    let project = Project::with("a.ln", BUSY);
    let profile = |flags: &str, steps: u32| {
        let done = project.shell(&format!("alan run --profile {flags} a.ln {steps}"));
        assert_eq!((done.status, &done.stdout), (0, &project.stdout(&format!("alan run a.ln {steps}"))));
        row(&done.stderr, "a.ln:4: seq(n)")
    };
    let (share, threads, rest) = profile("--threads 1 --no-jit", 100_000);
    assert!(
        share > 60.0 && threads == Some(1.0) && rest.starts_with("interpreted a.ln"),
        "{share} {threads:?} {rest}"
    );
    let (share, threads, rest) = profile("--threads 2", 30_000_000);
    assert!(share > 50.0 && threads > Some(1.2) && rest.contains("native"), "{share} {threads:?} {rest}");
}

#[test]
fn a_helper_of_native_code_counts_towards_the_line_that_called_it() {
    let source = "from @std/app import start, print, args
        from @std/seq import seq, each
        on start {
          const text = 'a b ' * (#args() +. 2000)
          let words = 0
          seq(1500).each(fn (i: int64) {
            const parts = text.slice(i).split(' ')
            words = words +. #parts
          })
          print(words)
        }";
    let stderr = Project::with("a.ln", source).stderr("alan run --profile --force-jit --threads 1 a.ln", 0);
    let (share, _, rest) = row(&stderr, "a.ln:7");
    assert!(share > 30.0 && rest.starts_with("native"), "{stderr}");
}

#[test]
fn waiting_counts_and_a_run_that_fails_has_a_profile() {
    let source = "from @std/app import start, exit\non start {\n  wait(300)\n  emit exit 3.toInt8()\n}";
    let project = Project::with("a.ln", source);
    let (share, threads, rest) = row(&project.stderr("alan run --profile a.ln", 3), "a.ln:3");
    assert!(share > 60.0 && threads.is_none() && rest == "waiting a.ln:3: wait(300)", "{share} {rest}");
    let stderr = project.stderr("alan compile a.ln a.agz && alan run --profile a.agz", 3);
    assert!(row(&stderr, "waitop(").2.starts_with("waiting a.agz:"), "{stderr}");
}

#[test]
fn a_page_is_named_with_or_without_a_sign_and_never_takes_the_programs_arguments() {
    let project = Project::with("a.ln", "import @std/app\non app.start { wait(50); app.print(app.args()) }");
    for (flags, page) in [("--profile=p.html", "p.html"), ("--profile q.html --threads 1", "q.html")] {
        assert_eq!(
            project.shell(&format!("alan run {flags} a.ln --profile r.html")).stdout,
            "[--profile, r.html]\n"
        );
        assert!(String::from_utf8(project.read(page)).unwrap().contains("\"costs\":[{\"line\":2,"));
    }
    assert!(!project.path("r.html").exists());
}

#[test]
fn a_page_that_cannot_be_written_is_refused_before_the_run() {
    let project = Project::with("a.ln", HELLO);
    for (page, why) in [("p.txt", "its name must end in .html"), ("no/p.html", "there is no such folder")] {
        let done = project.shell(&format!("alan run --profile={page} a.ln"));
        assert_eq!(
            (done.status, &*done.stdout, done.stderr),
            (2, "", format!("Cannot write {page}: {why}\n"))
        );
    }
}
