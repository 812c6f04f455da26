//! The files of dimod 0.12: BQM version 2.0, DQM version 1.1 and CQM version 2.0.

use std::io::{self, BufWriter, Seek, SeekFrom, Write};

use serde_json::{Value, json};
use zip::ZipWriter;
use zip::write::SimpleFileOptions;

use super::constraint_label;
use crate::solver::whole::{Cqm, Indexed, Model, Sum};

/// Headers and sections are padded with spaces to a multiple of this.
const ALIGNMENT: usize = 64;
/// dimod finds a DQM's archive only if it ends within 64 KiB of the file's end.
const MOST_AFTER_ARCHIVE: usize = 65_000;
const BINARY: u8 = 0;
const INTEGER: u8 = 2;

/// Without `labels`, variables are known by their numbers.
pub fn write_dimod(
    out: &mut (impl Write + Seek),
    model: &Model,
    labels: Option<&[String]>,
) -> io::Result<()> {
    let labels = labels.map(serde_json::to_vec).transpose()?;
    match model {
        Model::Indexed(dqm) if dqm.is_discrete => {
            write_dqm(out, dqm, labels.filter(|labels| labels.len() < MOST_AFTER_ARCHIVE))
        }
        Model::Indexed(bqm) => write_bqm(out, bqm, labels),
        Model::Constrained(cqm) => write_cqm(out, cqm, labels),
    }
}

fn write_bqm(out: &mut impl Write, bqm: &Indexed, labels: Option<Vec<u8>>) -> io::Result<()> {
    let degrees: Vec<usize> = (0..bqm.len()).map(|case| bqm.degree(case)).collect();
    let fields = json!({
        "shape": [bqm.len(), degrees.iter().sum::<usize>() / 2],
        "dtype": "float64", "itype": "int32", "ntype": "int32",
        "type": "BinaryQuadraticModel", "vartype": "BINARY", "variables": labels.is_some(),
    });
    header(out, b"DIMODBQM\x02\x00", &fields)?;
    out.write_all(&bqm.offset().to_le_bytes())?;
    let mut first_neighbour = 0;
    for (case, degree) in degrees.into_iter().enumerate() {
        out.write_all(&index(first_neighbour))?;
        out.write_all(&bqm.linear(case).to_le_bytes())?;
        first_neighbour += degree;
    }
    for (run, bias) in (0..bqm.len()).flat_map(|case| bqm.neighbours(case)) {
        for other in run {
            out.write_all(&index(other))?;
            out.write_all(&bias.to_le_bytes())?;
        }
    }
    labels.map_or(Ok(()), |labels| section::<4>(out, b"VARS", &labels))
}

fn write_dqm(
    out: &mut (impl Write + Seek),
    dqm: &Indexed,
    labels: Option<Vec<u8>>,
) -> io::Result<()> {
    let size = dqm.size();
    let fields = json!({
        "num_variables": size.variables, "num_cases": size.cases,
        "num_case_interactions": size.interactions,
        "num_variable_interactions": dqm.coupled_variables(), "variables": labels.is_some(),
    });
    header(out, b"DIMODDQM\x01\x01", &fields)?;
    out.write_all(b"BIAS\0\0\0\0")?;
    let start = out.stream_position()?;

    let pairs = || {
        (0..dqm.len()).flat_map(|case| {
            dqm.neighbours(case).into_iter().flat_map(move |(run, bias)| {
                (run.start..run.end.min(case)).map(move |other| (case, other, bias))
            })
        })
    };
    let (mut zip, count) = (ZipWriter::new(&mut *out), Some(size.interactions));
    let starts = dqm.variables().map(|cases| index(cases.start));
    array(&mut zip, "case_starts", Some(size.variables), starts)?;
    let linear = (0..dqm.len()).map(|case| dqm.linear(case).to_le_bytes());
    array(&mut zip, "linear_biases", Some(size.cases), linear)?;
    array(&mut zip, "quadratic_row_indices", count, pairs().map(|pair| index(pair.0)))?;
    array(&mut zip, "quadratic_col_indices", count, pairs().map(|pair| index(pair.1)))?;
    array(&mut zip, "quadratic_biases", count, pairs().map(|pair| pair.2.to_le_bytes()))?;
    array(&mut zip, "offset", None, [dqm.offset().to_le_bytes()].into_iter())?;
    zip.finish()?;

    let end = out.stream_position()?;
    out.seek(SeekFrom::Start(start - 4))?;
    out.write_all(&u32::try_from(end - start).map_err(io::Error::other)?.to_le_bytes())?;
    out.seek(SeekFrom::Start(end))?;
    labels.map_or(Ok(()), |labels| section::<4>(out, b"VARS", &labels))
}

/// A NumPy vector, or with no `length` a scalar. Items of 4 bytes are integers, and of 8 floats.
fn array<const WIDTH: usize>(
    zip: &mut ZipWriter<impl Write + Seek>,
    name: &str,
    length: Option<u64>,
    mut items: impl Iterator<Item = [u8; WIDTH]>,
) -> io::Result<()> {
    let kind = if WIDTH == 4 { "<i4" } else { "<f8" };
    let shape = length.map_or(String::new(), |length| format!("{length},"));
    let text = format!("{{'descr': '{kind}', 'fortran_order': False, 'shape': ({shape})}}");
    zip.start_file(format!("{name}.npy"), stored())?;
    let mut out = BufWriter::new(zip);
    // The magic, the version and the length make 10 bytes, and the header 118 more.
    out.write_all(b"\x93NUMPY\x01\x00\x76\x00")?;
    writeln!(out, "{text:117}")?;
    items.try_for_each(|item| out.write_all(&item))?;
    out.flush()
}

fn write_cqm(out: &mut (impl Write + Seek), cqm: &Cqm, labels: Option<Vec<u8>>) -> io::Result<()> {
    let size = cqm.size();
    let fields = json!({
        "num_variables": size.variables, "num_constraints": size.constraints,
        "num_biases": size.interactions, "num_quadratic_variables": 0,
        "num_quadratic_variables_real": 0, "num_linear_biases_real": 0,
        "num_weighted_constraints": 0,
    });
    header(out, b"DIMODCQM\x02\x00", &fields)?;
    let mut zip = ZipWriter::new(out);
    let mut add = |name: &str, bytes: &[u8]| {
        zip.start_file(name, stored())?;
        zip.write_all(bytes)
    };

    let (mut bounds, mut varinfo) = (Vec::new(), Vec::new());
    for variable in &cqm.variables {
        bounds.push(if variable.is_binary() { BINARY } else { INTEGER });
        bounds.extend([variable.least, variable.most].into_iter().flat_map(float));
    }
    section::<4>(&mut varinfo, b"VTYP", &bounds)?;
    add("varinfo", &varinfo)?;
    labels.map_or(Ok(()), |labels| add("variable_labels.json", &labels))?;
    add("objective", &expression("ObjectiveView", &cqm.objective)?)?;
    for (number, constraint) in cqm.constraints.iter().enumerate() {
        let folder = format!("constraints/\"{}\"", constraint_label(number, constraint));
        add(&format!("{folder}/lhs"), &expression("ConstraintView", &constraint.sum)?)?;
        add(&format!("{folder}/rhs"), &float(constraint.limit))?;
        add(&format!("{folder}/sense"), if constraint.is_equality { b"==" } else { b"<=" })?;
        // Each equality picks one of an operation's machines, which a solver can exploit.
        if constraint.is_equality && constraint.sum.len() > 1 {
            add(&format!("{folder}/discrete"), &[1])?;
        }
    }
    zip.finish()?;
    Ok(())
}

fn expression(kind: &str, sum: &Sum) -> io::Result<Vec<u8>> {
    let fields =
        json!({"shape": [sum.len(), 0], "dtype": "float64", "itype": "int32", "type": kind});
    let indices: Vec<u8> = sum.iter().flat_map(|term| index(term.0)).collect();
    let biases: Vec<u8> = sum.iter().flat_map(|term| float(term.1)).collect();
    let mut out = Vec::new();
    header(&mut out, b"DIMODEXPR\x02\x00", &fields)?;
    section::<4>(&mut out, b"INDX", &indices)?;
    section::<4>(&mut out, b"OFFS", &float(0))?;
    section::<4>(&mut out, b"LINB", &biases)?;
    section::<8>(&mut out, b"QUAD", &[])?;
    Ok(out)
}

/// `magic` ends in the version's two bytes.
fn header(out: &mut impl Write, magic: &[u8], fields: &Value) -> io::Result<()> {
    section::<4>(out, magic, format!("{fields}\n").as_bytes())
}

/// Its length takes `WIDTH` bytes.
fn section<const WIDTH: usize>(out: &mut impl Write, magic: &[u8], data: &[u8]) -> io::Result<()> {
    let before = magic.len() + WIDTH;
    let length = (before + data.len()).next_multiple_of(ALIGNMENT) - before;
    out.write_all(magic)?;
    out.write_all(&(length as u64).to_le_bytes()[..WIDTH])?;
    out.write_all(data)?;
    out.write_all(&[b' '; ALIGNMENT][..length - data.len()])
}

fn stored() -> SimpleFileOptions {
    SimpleFileOptions::default().compression_method(zip::CompressionMethod::Stored)
}

fn index(number: usize) -> [u8; 4] {
    (number as i32).to_le_bytes()
}

fn float(number: i64) -> [u8; 8] {
    (number as f64).to_le_bytes()
}
