//! A Gantt chart as an SVG file that needs no script and no other file.

use std::collections::HashMap;
use std::io::{self, Write};

use super::svg::{self, Escaped};
use super::{Axis, Bar, Chart};
use crate::timeline::{Seconds, Time};

const PLOT_WIDTH: f64 = 1200.0;
const TOP: f64 = 60.0;
const MARGIN: f64 = 50.0;
const LANE_HEIGHT: f64 = 26.0;
const BAR_HEIGHT: f64 = 20.0;
const CHARACTER_WIDTH: f64 = 7.5;
const LONGEST_LANE_NAME: usize = 32;
/// Bars that overlap are stacked in up to so many rows, and beyond that cover each other.
const MOST_ROWS: usize = 30;
const MOST_TICKS: Seconds = 10;

const HOUR: Seconds = 3600;
const DAY: Seconds = 24 * HOUR;
const CLOCK_STEPS: [Seconds; 10] =
    [60, 300, 900, 1800, HOUR, 2 * HOUR, 3 * HOUR, 6 * HOUR, 12 * HOUR, DAY];

/// Where times and lanes lie in the picture.
struct Frame {
    left: f64,
    first: Time,
    last: Time,
}

impl Frame {
    fn x(&self, time: Time) -> f64 {
        self.left + PLOT_WIDTH * (time - self.first) as f64 / (self.last - self.first) as f64
    }
}

fn top_of(row: usize) -> f64 {
    TOP + LANE_HEIGHT * row as f64
}

/// Each bar's row within its lane, and each lane's first row followed by the number of rows.
fn stack(bars: &[&Bar], lanes: usize) -> (Vec<usize>, Vec<usize>) {
    let mut by_start: Vec<usize> = (0..bars.len()).collect();
    by_start.sort_by_key(|&at| (bars[at].start, bars[at].end));
    let (mut rows, mut ends) = (vec![0; bars.len()], vec![vec![Time::MIN]; lanes]);
    for at in by_start {
        let (bar, ends) = (bars[at], &mut ends[bars[at].lane]);
        if ends.len() < MOST_ROWS && ends.iter().all(|&end| end > bar.start) {
            ends.push(Time::MIN);
        }
        rows[at] = ends.iter().position(|&end| end <= bar.start).unwrap_or(ends.len() - 1);
        ends[rows[at]] = bar.end;
    }
    let mut firsts = vec![0];
    ends.iter().for_each(|lane| firsts.push(firsts[firsts.len() - 1] + lane.len()));
    (rows, firsts)
}

impl Chart<'_> {
    pub fn write_gantt(&self, mut out: impl Write) -> io::Result<()> {
        let first = self.bars.iter().map(|bar| bar.start).min().unwrap_or(0);
        let last = self.bars.iter().map(|bar| bar.end).fold(first + 1, Time::max);
        let names: Vec<String> = self.lanes.iter().map(|name| shorten(name)).collect();
        let longest = names.iter().map(|name| name.chars().count()).max().unwrap_or(0);
        let left = MARGIN.max(24.0 + CHARACTER_WIDTH * longest as f64).ceil();
        let bars: Vec<&Bar> = self.bars.iter().chain(&self.extras.bars).collect();
        let (rows, first_rows) = stack(&bars, self.lanes.len());
        let (frame, bottom) = (Frame { left, first, last }, top_of(first_rows[self.lanes.len()]));

        svg::begin(&mut out, left + PLOT_WIDTH + MARGIN, bottom + 16.0, &self.title)?;
        if !self.bars.is_empty() {
            for (time, label) in self.ticks(first, last) {
                svg::rule(&mut out, (frame.x(time), TOP - 4.0), (frame.x(time), bottom))?;
                svg::text(&mut out, (frame.x(time), TOP - 10.0), "middle", &label)?;
            }
        }
        for (lane, name) in names.iter().enumerate() {
            svg::text(&mut out, (left - 10.0, top_of(first_rows[lane]) + 14.0), "end", name)?;
        }
        let mut groups = HashMap::new();
        for (bar, row) in bars.into_iter().zip(rows) {
            let next = groups.len();
            let colour = groups.entry(&bar.group).or_insert_with(|| svg::colour(next, 0.0));
            self.write_bar(&mut out, &frame, (bar, first_rows[bar.lane] + row), colour)?;
        }
        writeln!(out, "</svg>")
    }

    fn write_bar(
        &self,
        out: &mut impl Write,
        frame: &Frame,
        (bar, row): (&Bar, usize),
        colour: &str,
    ) -> io::Result<()> {
        let (x, y) = (frame.x(bar.start), top_of(row));
        let width = (frame.x(bar.end) - x).max(0.5);
        let [_, group, label] = self.headings;
        let [start, end] = [bar.start, bar.end].map(|time| self.axis.in_full(time));
        let tip = format!("{group} {}, {label} {}: {start} to {end}", bar.group, bar.label);
        let outline = if width > 3.0 { r#" stroke="white""# } else { "" };
        write!(
            out,
            r#"<g><title>{}</title><rect x="{x:.1}" y="{y}" width="{width:.1}" height="{BAR_HEIGHT}" fill="{colour}"{outline}/>"#,
            Escaped(&tip)
        )?;
        let setup = (frame.x(bar.start + bar.setup) - x).min(width);
        if bar.setup > 0 {
            write!(
                out,
                r#"<rect x="{x:.1}" y="{y}" width="{setup:.1}" height="{BAR_HEIGHT}" opacity="0.4"/>"#
            )?;
        }
        if CHARACTER_WIDTH * bar.group.chars().count() as f64 + 2.0 <= width - setup {
            svg::text(out, (x + (setup + width) / 2.0, y + 14.0), "middle", &bar.group)?;
        }
        writeln!(out, "</g>")
    }

    fn ticks(&self, first: Time, last: Time) -> Vec<(Time, String)> {
        let least = (last - first + MOST_TICKS - 1) / MOST_TICKS;
        let round = |unit: Seconds| svg::round_step(least as f64 / unit as f64) as Seconds * unit;
        let (step, offset) = match self.axis {
            Axis::Plain => (round(1), 0),
            Axis::Calendar { utc_offset, .. } => {
                let step = CLOCK_STEPS.into_iter().find(|&step| step >= least);
                (step.unwrap_or_else(|| round(DAY)), utc_offset)
            }
        };
        let label = |time| match self.axis {
            Axis::Plain => self.axis.in_full(time),
            Axis::Calendar { in_brief, .. } => in_brief(time),
        };
        let from = first + (-first - offset).rem_euclid(step);
        (from..=last).step_by(step as usize).map(|time| (time, label(time))).collect()
    }
}

fn shorten(name: &str) -> String {
    match name.char_indices().nth(LONGEST_LANE_NAME) {
        Some((cut, _)) => format!("{}…", &name[..cut]),
        None => name.to_owned(),
    }
}
