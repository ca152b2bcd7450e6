//! Output files that appear whole or not at all.

use std::{
    fs,
    io::{self, BufWriter, Write},
    path::{Path, PathBuf},
};

use tempfile::NamedTempFile;

use crate::interrupt::DeleteOnInterrupt;

/// An output file could not be written. Whatever was at the path before is still there.
#[derive(Debug, thiserror::Error)]
#[error("can't write {}: {cause}. {}", path.display(), advice(cause))]
pub struct WriteError {
    path: PathBuf,
    cause: io::Error,
}

/// The file is marked read-only, which a rename over it would not respect.
#[derive(Debug, thiserror::Error)]
#[error("it is read-only")]
struct ReadOnly;

fn advice(cause: &io::Error) -> &'static str {
    match cause.get_ref().is_some_and(|inner| inner.is::<ReadOnly>()) {
        true => "Choose another name, or make it writable",
        false if cause.kind() == io::ErrorKind::StorageFull => "Make room on its disk",
        false => "Check that its folder exists and can be written to",
    }
}

/// A file under construction. It takes its name in [`finish`](Self::finish); dropped before
/// that, or [interrupted](crate::interrupt), it leaves nothing behind.
#[derive(Debug)]
pub struct OutputFile {
    path: PathBuf,
    sink: Sink,
}

#[derive(Debug)]
enum Sink {
    Draft {
        file: BufWriter<NamedTempFile>,
        destination: PathBuf,
        /// After `file`, so that it is dropped when the file is already gone.
        guard: DeleteOnInterrupt,
    },
    /// A device or a pipe, which a rename would replace instead of writing to.
    Stream(BufWriter<fs::File>),
}

impl OutputFile {
    /// Starts the file that will be `path`.
    pub fn create(path: &Path) -> Result<Self, WriteError> {
        let path = path.to_owned();
        match Sink::open(&path) {
            Ok(sink) => Ok(Self { path, sink }),
            Err(cause) => Err(WriteError { path, cause }),
        }
    }

    /// Names this file in an error that writing to it gave.
    pub fn failed(&self, cause: io::Error) -> WriteError {
        WriteError {
            path: self.path.clone(),
            cause,
        }
    }

    /// Flushes the contents to disk and moves them into place.
    pub fn finish(self) -> Result<(), WriteError> {
        let Self { path, sink } = self;
        sink.finish().map_err(|cause| WriteError { path, cause })
    }

    fn writer(&mut self) -> &mut dyn Write {
        match &mut self.sink {
            Sink::Draft { file, .. } => file,
            Sink::Stream(file) => file,
        }
    }
}

impl Sink {
    fn open(path: &Path) -> io::Result<Self> {
        let existing = fs::metadata(path).ok();
        if existing.as_ref().is_some_and(|found| !found.is_file()) {
            let file = fs::OpenOptions::new().write(true).open(path)?;
            return Ok(Self::Stream(BufWriter::new(file)));
        }
        if existing
            .as_ref()
            .is_some_and(|found| found.permissions().readonly())
        {
            return Err(io::Error::new(io::ErrorKind::PermissionDenied, ReadOnly));
        }
        // Write through a symbolic link, not over it.
        let destination = fs::canonicalize(path).or_else(|_| std::path::absolute(path))?;
        let folder = destination.parent().unwrap_or(Path::new("."));
        // Opened by hand so that it gets a new file's usual permissions, not a secret's.
        let ((file, guard), draft) = tempfile::Builder::new()
            .prefix(".partial-")
            .make_in(folder, DeleteOnInterrupt::create)?
            .into_parts();
        let file = NamedTempFile::from_parts(file, draft);
        if let Some(found) = existing {
            file.as_file().set_permissions(found.permissions())?;
        }
        Ok(Self::Draft {
            file: BufWriter::new(file),
            destination,
            guard,
        })
    }

    fn finish(self) -> io::Result<()> {
        match self {
            Self::Draft {
                file,
                destination,
                guard,
            } => {
                let file = file.into_inner()?;
                file.as_file().sync_all()?;
                guard.keep(|| file.persist(destination).map_err(io::Error::from))?;
                Ok(())
            }
            Self::Stream(mut file) => file.flush(),
        }
    }
}

impl Write for OutputFile {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.writer().write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.writer().flush()
    }
}

/// Writes `contents` to `path`, whole or not at all.
pub fn write(path: &Path, contents: impl AsRef<[u8]>) -> Result<(), WriteError> {
    let mut file = OutputFile::create(path)?;
    file.write_all(contents.as_ref())
        .map_err(|cause| file.failed(cause))?;
    file.finish()
}

/// Whether two paths lead to one existing file, so that writing one would destroy the other.
pub fn same_file(a: &Path, b: &Path) -> bool {
    matches!((fs::canonicalize(a), fs::canonicalize(b)), (Ok(a), Ok(b)) if a == b && a.is_file())
}

/// Whether writing to one path would replace what is, or will be, at the other.
pub fn same_place(a: &Path, b: &Path) -> bool {
    same_file(a, b)
        || matches!((std::path::absolute(a), std::path::absolute(b)), (Ok(a), Ok(b)) if a == b)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_unfinished_file_leaves_the_old_one_alone() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("image.bin");
        write(&path, "old").unwrap();
        let mut draft = OutputFile::create(&path).unwrap();
        draft.write_all(b"half").unwrap();
        drop(draft);
        assert_eq!(fs::read(&path).unwrap(), b"old");
        assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 1);
    }

    #[test]
    fn a_read_only_file_is_kept() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("released.bin");
        write(&path, "old").unwrap();
        let mut permissions = fs::metadata(&path).unwrap().permissions();
        permissions.set_readonly(true);
        fs::set_permissions(&path, permissions).unwrap();
        let error = write(&path, "new").unwrap_err().to_string();
        assert!(error.contains("read-only. Choose another name"), "{error}");
        assert_eq!(fs::read(&path).unwrap(), b"old");
    }

    #[test]
    fn a_missing_folder_is_named() {
        let folder = tempfile::tempdir().unwrap();
        let error = write(&folder.path().join("nowhere/image.bin"), "x").unwrap_err();
        assert!(error.to_string().contains("nowhere"), "{error}");
    }
}
