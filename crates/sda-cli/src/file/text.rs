//! Turns the bytes that editors save into text.

use std::io::{Error, Read, Result};
use std::path::Path;

const MAX_BYTES: u64 = 16 << 20;

/// The text of `path`, or of standard input for `-`, with plain line ends.
pub fn read(path: &Path) -> Result<String> {
    let source: Box<dyn Read> = if path == Path::new("-") {
        Box::new(std::io::stdin())
    } else {
        Box::new(std::fs::File::open(path)?)
    };
    let mut bytes = Vec::new();
    if source.take(MAX_BYTES + 1).read_to_end(&mut bytes)? as u64 > MAX_BYTES {
        return Err(Error::other(format!(
            "the file is larger than the {} MiB allowed",
            MAX_BYTES >> 20
        )));
    }
    let text = decode(bytes);
    Ok(text
        .trim_start_matches('\u{feff}')
        .replace("\r\n", "\n")
        .replace('\r', "\n")
        .replace(['\u{a0}', '\u{202f}'], " "))
}

/// UTF-16 by its byte-order mark or its zero bytes, or else UTF-8, or else Latin-1.
fn decode(bytes: Vec<u8>) -> String {
    let join: fn([u8; 2]) -> u16 = match bytes[..] {
        [0xff, 0xfe, ..] | [1..=255, 0, ..] => u16::from_le_bytes,
        [0xfe, 0xff, ..] | [0, 1..=255, ..] => u16::from_be_bytes,
        _ => {
            return String::from_utf8(bytes).unwrap_or_else(|error| {
                let bytes = error.as_bytes();
                bytes
                    .strip_prefix(b"\xef\xbb\xbf")
                    .unwrap_or(bytes)
                    .iter()
                    .map(|&byte| char::from(byte))
                    .collect()
            });
        }
    };
    String::from_utf16_lossy(
        &bytes.chunks_exact(2).map(|pair| join([pair[0], pair[1]])).collect::<Vec<u16>>(),
    )
}
