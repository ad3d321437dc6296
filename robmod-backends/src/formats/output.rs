//! Files that appear whole or not at all.

use std::fs::{self, File};
use std::io::{self, BufWriter, IntoInnerError, Write};
use std::path::Path;

use flate2::Compression;
use flate2::write::GzEncoder;

use super::FormatError;
use super::format::is_gzip_name;

/// Gives `path` the bytes that `content` writes, gzipped if its name ends in `.gz`.
///
/// They go to a temporary file that takes the place of `path` once it is complete, so a failure
/// leaves an earlier file as it was. An earlier file's permissions are kept, and a symbolic link to
/// it is followed. A pipe or a device is written to directly.
#[doc(hidden)]
pub fn write_atomically(
    path: impl AsRef<Path>,
    content: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> Result<(), FormatError> {
    let path = path.as_ref();
    replace(path, |file| fill(file, is_gzip_name(path), content))
        .map_err(|error| FormatError::writing(error).in_file(path))
}

fn replace(path: &Path, fill: impl FnOnce(&File) -> io::Result<()>) -> io::Result<()> {
    let earlier = fs::metadata(path).ok();
    if earlier.as_ref().is_some_and(|about| !about.is_file()) {
        return fill(&File::options().write(true).open(path)?);
    }
    let target = fs::canonicalize(path).or_else(|_| std::path::absolute(path))?;
    let folder = target.parent().unwrap_or(&target);
    // Opened here rather than by `tempfile`, which would let only the owner read the result.
    let temporary = tempfile::Builder::new().prefix(".robmod-").make_in(folder, |name| File::create_new(name))?;
    if let Some(about) = earlier {
        temporary.as_file().set_permissions(about.permissions())?;
    }
    fill(temporary.as_file())?;
    temporary.as_file().sync_all()?;
    temporary.persist(&target)?;
    Ok(())
}

fn fill(file: &File, compress: bool, content: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> io::Result<()> {
    if compress {
        // The default header holds no name or time, so equal content gives equal bytes.
        buffered(GzEncoder::new(file, Compression::default()), content)?.finish()?;
    } else {
        buffered(file, content)?;
    }
    Ok(())
}

fn buffered<W: Write>(sink: W, content: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> io::Result<W> {
    let mut out = BufWriter::with_capacity(1 << 16, sink);
    content(&mut out)?;
    out.into_inner().map_err(IntoInnerError::into_error)
}
