//! `rejig init`: a folder to start from.

use std::io::Write;
use std::path::PathBuf;

use clap::Args;

use super::failure::Failure;
use crate::daemon::wall_clock;
use crate::shop::{DAY, Zone};
use crate::timeline::Time;

const TABLES: [(&str, &str); 4] = [
    ("machines.csv", include_str!("starter/machines.csv")),
    ("shifts.csv", include_str!("starter/shifts.csv")),
    ("setups.csv", include_str!("starter/setups.csv")),
    ("routings.csv", include_str!("starter/routings.csv")),
];
/// Each order's id, product and quantity, and the days until it is due.
const ORDERS: [(&str, &str, u32, Time); 5] = [
    ("A-101", "bracket", 40, 4),
    ("A-102", "housing", 12, 4),
    ("A-103", "shaft", 25, 5),
    ("A-104", "bracket", 60, 6),
    ("A-105", "housing", 20, 7),
];

#[derive(Args)]
#[command(after_help = "Example:
  rejig init shop && cd shop && rejig run

It writes rejig.toml and tables of machines, shifts, setups, routings and orders. No file that is
already there is replaced.")]
pub struct Init {
    /// The folder, which is made if need be
    dir: PathBuf,
    /// The site's time zone, such as Europe/Berlin [default: this computer's]
    #[arg(long, value_name = "ZONE", value_parser = Zone::named)]
    timezone: Option<Zone>,
}

impl Init {
    pub fn run(self) -> Result<(), Failure> {
        let zone = self.timezone.or_else(own_zone).unwrap_or_default();
        let toml = include_str!("starter/rejig.toml").replace("TIMEZONE", zone.name());
        let orders = orders(&zone, wall_clock().as_secs() as Time);
        let files = [&[("rejig.toml", &*toml)], &TABLES[..], &[("orders.csv", &*orders)]].concat();
        let files: Vec<_> = files.iter().map(|(name, text)| (self.dir.join(name), text)).collect();
        if let Some((path, _)) = files.iter().find(|(path, _)| path.symlink_metadata().is_ok()) {
            return Err(Failure::Input(format!(
                "{} is already there; name a new folder",
                path.display()
            )));
        }
        let written = std::fs::create_dir_all(&self.dir)
            .and_then(|()| files.iter().try_for_each(|(path, text)| std::fs::write(path, text)));
        let dir = self.dir.display();
        written.map_err(|error| Failure::Failed(format!("cannot write to {dir}: {error}")))?;
        let out = &mut std::io::stdout().lock();
        writeln!(
            out,
            "Wrote rejig.toml ({}) and five example tables to {dir}. In that folder:",
            zone.name()
        )?;
        Ok(writeln!(
            out,
            "  rejig run            starts the daemon\n  rejig import *.csv   sends it the tables"
        )?)
    }
}

fn orders(zone: &Zone, now: Time) -> String {
    let rows = ORDERS.map(|(order, product, quantity, days)| {
        format!("{order},{product},{quantity},{}\n", zone.format(now + days * DAY, "%F"))
    });
    format!("Order,Product,Quantity,Due\n{}", rows.concat())
}

fn own_zone() -> Option<Zone> {
    let linked = || Some(std::fs::read_link("/etc/localtime").ok()?.to_str()?.to_owned());
    let name = std::env::var("TZ").ok().or_else(linked)?;
    Zone::named(name.rsplit("zoneinfo/").next()?.trim_start_matches(':')).ok()
}
