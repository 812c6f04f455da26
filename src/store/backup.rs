//! Copies a store while it is in use, and puts a copy in its place.

use std::path::{Path, PathBuf};

use super::folder::{self, Mark, MarkFile};
use super::{Archive, Fault, Store};

/// Writes the store to `file`, which appears only once the copy has passed its check. Gives the
/// copy's last event.
pub fn back_up(store: Archive, file: &Path) -> Result<u64, Fault> {
    let file = super::plain(file)?;
    let dir = file.parent().unwrap_or(&file);
    let draft = tempfile::Builder::new().prefix(".rejig-backup-").tempfile_in(dir)?;
    let draft = draft.into_temp_path();
    store.copy_to(&draft)?;
    let seq = proven(&draft)?.seq;
    draft.persist(&file).map_err(std::io::Error::from)?;
    folder::sync_folder(dir)?;
    Ok(seq)
}

pub struct Restored {
    /// The backup's last event.
    pub seq: u64,
    /// The last event of the store that it replaces, as far as that is known.
    pub replaced_seq: u64,
    /// The folder that now holds that store.
    pub set_aside: Option<PathBuf>,
}

/// Makes the backup the store in `dir`. Nothing is deleted, and a bad backup changes nothing.
pub fn restore(backup: Archive, dir: &Path) -> Result<Restored, Fault> {
    let _lock = folder::lock(dir)?;
    let draft = folder::draft_in(dir)?;
    let copied = backup.copy_to(&draft).and_then(|()| proven(&draft));
    let new = copied.inspect_err(|_| drop(std::fs::remove_file(&draft)))?;

    // Until the mark is rewritten, a store that a crash has left half replaced is refused.
    let (old, set_aside) = (Mark::read(dir), set_aside(dir)?);
    std::fs::rename(draft, Store::file_in(dir))?;
    MarkFile::create(dir, Mark { seq: new.seq, revision: new.revision.max(old.revision) })?;
    folder::hand_over(dir);
    Ok(Restored { seq: new.seq, replaced_seq: old.seq, set_aside })
}

fn proven(file: &Path) -> Result<Mark, Fault> {
    let copy = Archive::open_backup(file)?;
    copy.prove()?;
    Ok(Mark { seq: copy.standing().seq, revision: copy.standing().revision })
}

fn set_aside(dir: &Path) -> std::io::Result<Option<PathBuf>> {
    let present: Vec<_> =
        folder::DATABASE_FILES.into_iter().filter(|name| dir.join(name).exists()).collect();
    let mut names = (1..).map(|number| dir.join(format!("replaced-{number}")));
    let Some(aside) = names.find(|name| !name.exists()).filter(|_| !present.is_empty()) else {
        return Ok(None);
    };
    std::fs::create_dir(&aside)?;
    present.iter().try_for_each(|name| std::fs::rename(dir.join(name), aside.join(name)))?;
    folder::sync_folder(&aside)?;
    folder::sync_folder(dir)?;
    Ok(Some(aside))
}
