//! What `alan compile` makes of each workload in JavaScript, against its twin that was written for Node.

use std::process::Command;

use crate::measure::race;
use crate::peers::Peer;
use crate::report::{Goal, Table, Targets};
use crate::{Bench, GROUPS, Result, geometric_mean};

impl Bench {
    pub(crate) fn javascript(&self, targets: &mut Targets) -> Result<()> {
        let mut table = Table::new(["As JavaScript", "Compiled", "Twin", "Ratio"].map(String::from));
        let (scratch, mut all) = (tempfile::tempdir()?, Vec::new());
        for (group, _) in GROUPS {
            let mut ratios = Vec::new();
            for (name, file) in self.programs_for("javascript", group)? {
                let script = scratch.path().join(&name).with_extension("js");
                let compiled = Command::new(&self.alan).arg("compile").args([&file, &script]).output()?;
                if !compiled.status.success() {
                    return Err(String::from_utf8_lossy(&compiled.stderr).into());
                }
                let costs =
                    race(&mut [Peer::Node.script(&script), Peer::Node.script(&file)], self.runs.get())?;
                let ratio = costs[0].seconds / costs[1].seconds;
                table.row([name, costs[0].to_string(), costs[1].to_string(), format!("{ratio:.2}")]);
                ratios.push(ratio);
            }
            add_mean(targets, group, &ratios);
            all.extend(ratios);
        }
        add_mean(targets, "all", &all);
        Ok(())
    }
}

fn add_mean(targets: &mut Targets, group: &str, ratios: &[f64]) {
    let measure = format!("Time as JavaScript against the twins, geometric mean of {group}");
    targets.add(measure, geometric_mean(ratios, |&ratio| Some(ratio)), Goal::AtMost(2.0));
}
