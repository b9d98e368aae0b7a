//! PE, the format of Windows.

use object::LittleEndian;
use object::pe::{self, ImageDosHeader, ImageNtHeaders32, ImageNtHeaders64};
use object::read::pe::{ImageNtHeaders, optional_header_magic};

use super::image::{BinaryData, Image, Symbols};
use super::platform::{Platform, Processor};
use super::problem::{Problem, check_fit};
use crate::text::TextSet;

pub fn read(data: BinaryData, running: Platform) -> Result<Image, Problem> {
    match optional_header_magic(data)? {
        pe::IMAGE_NT_OPTIONAL_HDR32_MAGIC => parse::<ImageNtHeaders32>(data, running),
        _ => parse::<ImageNtHeaders64>(data, running),
    }
}

fn parse<Pe: ImageNtHeaders>(data: BinaryData, running: Platform) -> Result<Image, Problem> {
    let mut offset = ImageDosHeader::parse(data)?.nt_headers_offset().into();
    let (headers, directories) = Pe::parse(data, &mut offset)?;
    let processor = match headers.file_header().machine.get(LittleEndian) {
        pe::IMAGE_FILE_MACHINE_I386 | pe::IMAGE_FILE_MACHINE_AMD64 => Processor::X86,
        pe::IMAGE_FILE_MACHINE_ARMNT | pe::IMAGE_FILE_MACHINE_ARM64 => Processor::Arm,
        _ => Processor::Other,
    };
    check_fit(running, if headers.is_type_64() { 64 } else { 32 }, processor)?;
    let sections = headers.sections(data, offset)?;
    let mut needed = Vec::new();
    // A DLL that is loaded only when it is first called is in another table, and may be absent.
    if let Some(imports) = directories.import_table(data, &sections)? {
        for library in imports.descriptors()? {
            needed.push(imports.name(library?.name.get(LittleEndian))?.to_vec());
        }
    }
    // Windows puts up with more in this table than we can read, so a flaw here is not a fault.
    let exported = || {
        let Some(exports) = directories.export_table(data, &sections).ok()? else {
            return Some(TextSet::default());
        };
        exports
            .name_iter()
            .map(|(pointer, _)| Some(exports.name_from_pointer(pointer).ok()?.to_vec()))
            .collect()
    };
    let symbols = exported().map(|defined| Symbols { defined, ..Symbols::default() });
    let is_program =
        headers.file_header().characteristics.get(LittleEndian).0 & pe::IMAGE_FILE_DLL.0 == 0;
    Ok(Image { is_program, needed, symbols, ..Image::default() })
}
