//! Finds and reads the instances, and the best values known for them.

use std::collections::BTreeMap;
use std::io::Write;
use std::path::{Path, PathBuf};

use crate::cli::exports::save;
use crate::cli::failure::Failure;
use crate::cli::solve;
use crate::solver::makespan_lower_bound;
use crate::wire::benchmark::{Benchmark, Dimensions, Format, published};
use crate::wire::text;

const BEST_KNOWN: &str = "best-known.json";

pub struct Instance {
    pub path: PathBuf,
    /// The name of its folder.
    pub set: String,
    pub name: String,
    pub benchmark: Benchmark,
    pub bound: i64,
    pub best_known: Option<i64>,
}

impl Instance {
    /// Whether its aim is the weighted tardiness, and not the makespan.
    pub fn is_dated(&self) -> bool {
        self.benchmark.problem.jobs().iter().any(|job| job.due.is_some())
    }
}

/// Reads everything now, so that a bad file does not end a long run halfway.
pub fn load(paths: &[PathBuf], format: Option<Format>) -> Result<Vec<Instance>, Failure> {
    let mut instances: Vec<Instance> = Vec::new();
    for path in paths {
        let (folder, files) = match path.parent().filter(|_| !path.is_dir()) {
            Some(parent) => (Path::new(".").join(parent), vec![path.clone()]),
            None => (path.clone(), files_in(path, format)?),
        };
        let best_known = read_best_known(&folder.join(BEST_KNOWN))?;
        let folder = folder.canonicalize().unwrap_or(folder);
        let set = folder.file_name().unwrap_or_default().to_string_lossy();
        if files.is_empty() && best_known.is_empty() {
            return Err(Failure::Input(format!(
                "{} has no .fjsp, .jsp or .fajsp file, and no {BEST_KNOWN} that names its instances; --format reads files of any name",
                path.display()
            )));
        }
        for (name, &best) in best_known.iter().filter(|_| files.is_empty()) {
            let read = published::read(name, |file| std::fs::read(folder.join(file)).ok());
            let benchmark =
                read.map_err(|fault| Failure::Input(format!("{}: {fault}", path.display())))?;
            let (path, set, name) = (path.clone(), set.to_string(), name.clone());
            let mut instance =
                Instance { path, set, name, benchmark, bound: 0, best_known: Some(best) };
            if !instance.is_dated() {
                instance.bound = makespan_lower_bound(&instance.benchmark.problem);
            }
            instances.push(instance);
        }
        for path in files {
            let name = path.file_stem().unwrap_or_default().to_string_lossy().into_owned();
            if let Some(twin) =
                instances.iter().find(|other| other.set == set && other.name == name)
            {
                let (first, second) = (twin.path.display(), path.display());
                return Err(Failure::Input(format!(
                    "{first} and {second} would both be reported as {name}; leave one out"
                )));
            }
            let benchmark = solve::load(&path, format)?;
            let (bound, best_known) =
                (makespan_lower_bound(&benchmark.problem), best_known.get(&name).copied());
            instances.push(Instance {
                path,
                set: set.to_string(),
                name,
                benchmark,
                bound,
                best_known,
            });
        }
    }
    Ok(instances)
}

/// Writes an instance of each size into `folder`, so that other commands can be given it too.
pub fn generate(sizes: &[Dimensions], folder: &Path) -> Result<Vec<Instance>, Failure> {
    let mut paths = Vec::new();
    for size in sizes {
        std::fs::create_dir_all(folder).map_err(|error| {
            Failure::Input(format!("cannot create {}: {error}", folder.display()))
        })?;
        let path = folder.join(format!("{size}.fjsp"));
        save(&path, |out| out.write_all(size.instance().as_bytes()))?;
        paths.push(path);
    }
    load(&paths, None)
}

fn files_in(folder: &Path, format: Option<Format>) -> Result<Vec<PathBuf>, Failure> {
    let name = folder.display();
    let listed =
        folder.read_dir().and_then(|entries| entries.map(|entry| Ok(entry?.path())).collect());
    let mut files: Vec<PathBuf> =
        listed.map_err(|error| Failure::Input(format!("cannot read {name}: {error}")))?;
    files.retain(|path| {
        let name = path.file_name().unwrap_or_default().to_string_lossy().to_lowercase();
        let is_about_them =
            name == BEST_KNOWN || name.starts_with("readme") || name.starts_with("licen");
        let is_instance = Format::of_path(path).is_some() || format.is_some() && !is_about_them;
        is_instance && path.is_file() && !name.starts_with('.')
    });
    files.sort();
    Ok(files)
}

fn read_best_known(path: &Path) -> Result<BTreeMap<String, i64>, Failure> {
    if !path.exists() {
        return Ok(BTreeMap::new());
    }
    let read = || {
        let bytes = std::fs::read(path).map_err(|error| error.to_string())?;
        serde_json::from_str(&text::decode(&bytes)?)
            .map_err(|error| format!(r#"{error}; it should look like {{"mk01": 40, "mk02": 26}}"#))
    };
    read().map_err(|fault: String| Failure::Input(format!("{}: {fault}", path.display())))
}
