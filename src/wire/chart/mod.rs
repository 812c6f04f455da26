//! A schedule as bars in lanes, written as a table or as a Gantt chart.

mod gantt;
pub mod svg;
pub mod table;

use crate::timeline::{Seconds, Time};

pub struct Chart<'a> {
    pub title: String,
    /// What a lane, a group and a label are called, such as machine, order and operation.
    pub headings: [&'a str; 3],
    /// From top to bottom. A lane may stay empty.
    pub lanes: Vec<String>,
    pub bars: Vec<Bar>,
    pub axis: Axis<'a>,
    pub extras: Extras<'a>,
}

/// What only the table or only the picture shows.
#[derive(Default)]
pub struct Extras<'a> {
    /// Further columns, each with its heading and a cell for each bar.
    pub columns: Vec<(&'a str, Vec<String>)>,
    /// Further bars to draw, such as the same work in the lanes of those who do it.
    pub bars: Vec<Bar>,
}

pub struct Bar {
    /// Its place in [`Chart::lanes`].
    pub lane: usize,
    /// Bars of one group share a colour.
    pub group: String,
    pub label: String,
    pub start: Time,
    /// How much of its beginning is setup.
    pub setup: Seconds,
    pub end: Time,
}

/// How times are written.
#[derive(Clone, Copy)]
pub enum Axis<'a> {
    /// As numbers.
    Plain,
    /// As instants. Ticks fall on round hours and days of a clock that is `utc_offset` ahead.
    Calendar {
        /// For table cells and tooltips.
        in_full: &'a dyn Fn(Time) -> String,
        /// For ticks: up to about 16 characters.
        in_brief: &'a dyn Fn(Time) -> String,
        utc_offset: Seconds,
    },
}

impl Axis<'_> {
    fn in_full(&self, time: Time) -> String {
        match self {
            Self::Plain => time.to_string(),
            Self::Calendar { in_full, .. } => in_full(time),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn chart(axis: Axis<'_>) -> Chart<'_> {
        let bar = |lane, group: &str, label: &str, start, setup, end| {
            let (group, label) = (group.into(), label.into());
            Bar { lane, group, label, start, setup, end }
        };
        Chart {
            title: "A & B".into(),
            headings: ["machine", "order", "operation"],
            lanes: vec!["<script>".into(), "saw, \"big\"".into()],
            bars: vec![
                bar(0, "=1+1", "10", 0, 900, 7200),
                bar(1, "@A\u{7}", "-20", 7200, 0, 36_000),
            ],
            axis,
            extras: Extras::default(),
        }
    }

    fn written(write: impl Fn(&mut Vec<u8>) -> std::io::Result<()>) -> String {
        let mut bytes = Vec::new();
        write(&mut bytes).unwrap();
        String::from_utf8(bytes).unwrap()
    }

    #[test]
    fn no_cell_is_a_formula() {
        assert_eq!(
            written(|out| chart(Axis::Plain).write_csv(out)),
            "machine,order,operation,start,end,setup\n\
             <script>,'=1+1,10,0,7200,900\n\
             \"saw, \"\"big\"\"\",'@A\u{7},'-20,7200,36000,0\n"
        );
    }

    #[test]
    fn a_table_with_accents_is_marked_as_utf_8() {
        let mut chart = chart(Axis::Plain);
        chart.lanes[0] = "Fräse".into();
        assert!(written(|out| chart.write_csv(out)).starts_with("\u{FEFF}machine,"));
    }

    #[test]
    fn no_name_is_markup() {
        let svg = written(|out| chart(Axis::Plain).write_gantt(out));
        assert!(svg.contains(">&lt;script&gt;</text>") && svg.contains("A &amp; B"));
        assert!(!svg.contains("<script") && !svg.contains('\u{7}'));
    }

    #[test]
    fn ticks_fall_on_round_local_hours() {
        let local = |time: Time| format!("{}:{:02}", (time + 1800) / 3600, (time + 1800) / 60 % 60);
        let axis = Axis::Calendar { in_full: &local, in_brief: &local, utc_offset: 1800 };
        let svg = written(|out| chart(axis).write_gantt(out));
        assert!(svg.contains(">2:00</text>") && svg.contains(">10:00</text>"), "{svg}");
    }

    #[test]
    fn bars_that_overlap_are_stacked_and_extras_go_where_they_belong() {
        let mut chart = chart(Axis::Plain);
        let (group, label) = ("extra".into(), "10".into());
        chart.extras.bars.push(Bar { lane: 0, group, label, start: 60, setup: 0, end: 9000 });
        chart.extras.columns.push(("with", vec!["=p".into(), String::new()]));
        let svg = written(|out| chart.write_gantt(out));
        assert_eq!(
            [60, 86, 112].map(|y| svg.matches(&format!(r#" y="{y}" width"#)).count()),
            [2, 1, 1]
        );
        let table = written(|out| chart.write_csv(out));
        assert!(
            table.contains("setup,with\n<script>,'=1+1,10,0,7200,900,'=p\n")
                && !table.contains("extra")
        );
    }

    #[test]
    fn an_empty_chart_can_be_drawn() {
        let empty = Chart { lanes: Vec::new(), bars: Vec::new(), ..chart(Axis::Plain) };
        let svg = written(|out| empty.write_gantt(out));
        assert!(svg.ends_with("</svg>\n") && !svg.contains("NaN"));
    }
}
