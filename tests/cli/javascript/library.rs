//! The runtime does again what the VM's opcodes do, so the two are compared on many texts, mostly odd ones.

use fastrand::Rng;

use crate::Project;

/// A subject of `library.ln`, and a grammar for each of its two texts.
///
/// A grammar is choices between `¦`. In those, `§` stands for a further text of the same grammar.
const SUBJECTS: &[(&str, &str, &str)] = &[
    ("texts", TEXT, TEXT),
    ("floats", FLOAT, FLOAT),
    ("integers", INTEGER, INTEGER),
    (
        "json",
        "[§]¦[§,§]¦{\"a\":§}¦{\"a\": §,\n\"é\":§}¦{§}¦§§¦\"§\"¦[]¦{}¦1¦-0¦01¦0.5¦1e400¦2E-3¦1.¦-¦9007199254740993¦18446744073709551616¦\
         null¦tru¦false¦,¦\"¦\"é\\n\"¦\"\\u00e9\"¦\\ud83d¦\"\\ud83d\\ude00\"¦\\ude00¦\\x¦\\u12",
        "a¦é¦\"",
    ),
    ("codes", "§§¦§§§¦§§§§¦c3¦A9¦f0¦9f¦ed¦41¦QQ¦A¦=¦==¦+¦/¦-¦_¦%¦%c3%a9¦&¦é¦\n¦ ¦'", TEXT),
    (
        "csv",
        "a,b\n§¦b;A\r\n§¦§§¦§§§¦§,§\n§¦§;§\r§¦\"§\"¦1,2\n¦Total,1\n¦1,1\ntotal:,1¦a¦x\ty\n¦\"¦\"\"¦\n¦ ¦sep=|\n¦|¦é",
        "§§¦§,§¦§.§¦§ §¦-§¦(§)¦§e§¦1¦12¦234¦0¦,567¦.890¦\u{a0}000¦-",
    ),
    (
        "patterns",
        "§§¦§§§¦(§)¦(§|§)¦§|§¦(?:§)*¦(§)+¦(§)*?¦(§)??¦(§){2}¦(§){0,2}¦(§){1,}?¦(?i:§)¦(?m)§¦(?sU:§)¦(?x: § )¦(?mR:§)¦a¦b¦é¦K¦.¦¦^¦$¦\\b¦\\B¦\
         \\<¦\\b{end}¦\\w¦\\d+¦\\S¦[a-c]¦[^é\\d]¦[]a-]¦[\\w&&[^b]]¦[a-z--k~~b]¦[[:^upper:]]¦\\pL¦\\P{Lu}¦\\p{latin}¦\\x61¦\\u{e9}¦\\.¦\\n",
        "§§¦§§§¦§§§§¦a¦ab¦b¦é¦É¦k¦\u{212a}¦ ¦\n¦\r\n¦7¦.¦-",
    ),
    (
        "dates",
        "§ §¦%F §¦%F %T§¦%d %b %Y §¦%Y %j¦%G-%V-%u¦%Y %U %a¦%Y %W %w¦%D¦%e %B %y¦%I:%M %p¦%l%P¦%R¦%k¦%.f¦.%3f¦%N¦%z¦%:z¦%::z¦%:::z¦%Q¦\
         %s¦%c¦%r¦%x¦%X¦%C¦%q¦%g¦%-d¦%_m¦%05H¦%^A¦%#p¦%%¦%n¦%E¦é",
        TEXT,
    ),
    (
        "instants",
        "2024-03-31§¦2024-10-27T02§¦20240229T1230§¦2023-02-29¦-000001-01-01§¦1999-12-31 23:59:60§¦T02:30§¦:30§¦:30:15§¦.12345§¦Z¦+01¦\
         -0530¦+05:30§¦[Asia/Tokyo]¦[+02:00]¦¦ ",
        "§ §¦§, §¦§§¦-§¦§ ago¦1y¦1 month¦13 mos¦2 weeks¦60d¦1.5h¦90 mins¦1s¦1,5 ms¦999 us¦01:30:00¦P1M¦P1Y2DT3.5H¦PT¦p1w¦9000 years",
    ),
];
const TEXT: &str = "§§¦§§§¦a¦B¦ab¦é¦ß¦Σ¦İ¦😀¦\u{ffff}¦ ¦\u{a0}¦\u{85}¦\u{feff}¦\n¦\r¦\t¦¦\0";
const FLOAT: &str = "§§¦§§§¦-§¦§.§¦§e§¦§e-§¦0¦1¦5¦25¦38¦307¦0.1¦.5¦16777217¦1.00000005960464477539¦590295810358705¦9007199254740993¦inf¦ ";
const INTEGER: &str = "§§¦-§¦-§¦+§¦0¦1¦2¦7¦63¦64¦2147483648¦94906267¦9007199254740991¦9007199254740992¦9223372036854775807¦9223372036854775808¦x";

fn expand(grammar: &str, depth: u32, dice: &mut Rng) -> String {
    let all = grammar.split('¦');
    let nests = depth > 0 && dice.usize(..4) > 0;
    let choices = Vec::from_iter(all.filter(|choice| choice.contains('§') == nests));
    let mut parts = dice.choice(choices).unwrap_or_default().split('§');
    let first = parts.next().unwrap_or_default().to_owned();
    parts.fold(first, |text, part| text + &expand(grammar, depth - 1, dice) + part)
}

#[test]
#[ignore = "needs Node"]
fn the_library_answers_as_it_does_on_the_vm() {
    const PAIRS: usize = 1000;
    let project = Project::with("main.ln", include_str!("library.ln"));
    project.stdout("alan compile main.ln main.agc 2>&1 && alan compile main.agc main.js");
    let (mut dice, mut differences) = (Rng::with_seed(1), String::new());
    for &(subject, first, second) in SUBJECTS {
        let pairs =
            (0..PAIRS).map(|_| [first, second].map(|grammar| expand(grammar, dice.u32(..4), &mut dice)));
        project.write("input", serde_json::to_string(&Vec::from_iter(pairs)).unwrap());
        let [got, expected] = ["node main.js", "alan run --no-jit main.agc"]
            .map(|run| project.stdout(&format!("{run} {subject} < input")));
        assert_eq!([&got, &expected].map(|output| output.lines().count()), [PAIRS; 2]);
        for (got, expected) in
            got.lines().zip(expected.lines()).filter(|(got, expected)| got != expected).take(8)
        {
            differences += &format!("{subject}:\n     got {got}\nexpected {expected}\n");
        }
    }
    assert!(differences.is_empty(), "{differences}");
}
