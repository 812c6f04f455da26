//! Holds the direction of imports, and keeps I/O and clocks out of the core.

use std::path::{Path, PathBuf};

/// Each part may use those of an earlier line, but for the exceptions below.
const LAYERS: [&[&str]; 9] = [
    &["timeline", "words"],
    &["solver", "shop"],
    &["plan"],
    &["engine"],
    &["wire"],
    &["sim", "settings"],
    &["store", "library", "leap"],
    &["daemon"],
    &["cli"],
];
const ONLY_FOR_THE_COMMAND_LINE: &str = "sim";
const PURE: [&str; 8] = ["timeline", "words", "solver", "shop", "plan", "engine", "wire", "sim"];
const IMPURE: [&str; 8] =
    ["std::fs", "std::net", "std::env", "tokio", "Instant::", "SystemTime", "::now()", "println!"];

fn sources(path: &Path) -> Vec<PathBuf> {
    match path.read_dir() {
        Ok(entries) => entries.flat_map(|entry| sources(&entry.unwrap().path())).collect(),
        Err(_) => Vec::from_iter(Some(path.with_extension("rs")).filter(|file| file.is_file())),
    }
}

#[test]
fn each_part_knows_only_what_it_may() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("src");
    for (depth, part) in LAYERS
        .iter()
        .enumerate()
        .flat_map(|(depth, parts)| parts.iter().map(move |part| (depth, *part)))
    {
        let later = LAYERS[depth..]
            .iter()
            .copied()
            .flatten()
            .chain((part != "cli").then_some(&ONLY_FOR_THE_COMMAND_LINE));
        let mut forbidden: Vec<String> =
            later.filter(|other| **other != part).map(|other| format!("crate::{other}")).collect();
        forbidden
            .extend(IMPURE.iter().filter(|_| PURE.contains(&part)).map(|name| name.to_string()));
        forbidden.extend((part == "solver").then(|| "serde".into()));
        let files = sources(&root.join(part));
        assert!(!files.is_empty(), "there is no {part}");
        for file in files
            .iter()
            .filter(|file| !file.strip_prefix(&root).unwrap().to_string_lossy().contains("tests"))
        {
            let text = std::fs::read_to_string(file).unwrap();
            let product = text.split("#[cfg(test)]\nmod tests {").next().unwrap();
            assert_eq!(
                forbidden.iter().find(|name| product.contains(*name)),
                None,
                "in {}",
                file.display()
            );
        }
    }
}
