//! ELF. What loading depends on is taken from the segments, as the loader takes it.

use object::elf::{self, FileHeader32, FileHeader64};
use object::read::elf::{Dyn, FileHeader, ProgramHeader, SectionHeader, Sym};
use object::{Endianness, ReadRef, StringTable};

use super::image::{BinaryData, Image, Symbols};
use super::platform::{Platform, Processor, System};
use super::problem::{Content, Problem, check_fit};

/// The first bytes say what it is built for, whether or not the rest makes sense as such.
pub fn read(data: BinaryData, start: &[u8], running: Platform) -> Result<Image, Problem> {
    let (Some(&[class @ (1 | 2), order @ (1 | 2), _, abi]), Some(&[first, second])) =
        (start.get(4..8), start.get(18..20))
    else {
        return Err(Problem::Damaged);
    };
    let is_big_endian = order == 2;
    let machine = if is_big_endian { [first, second] } else { [second, first] };
    check_fit(running, class * 32, processor(elf::Machine(u16::from_be_bytes(machine))))?;
    if is_big_endian != running.is_big_endian {
        return Err(Problem::OtherByteOrder);
    }
    // 0 is no system in particular, 3 is GNU, and from 64 on they are the processor's own.
    if running.system == System::Linux && matches!(abi, 1 | 2 | 4..64) {
        return Err(Problem::OtherSystem { built_for: System::OtherUnix });
    }
    match class {
        1 => parse::<FileHeader32<Endianness>>(data),
        _ => parse::<FileHeader64<Endianness>>(data),
    }
}

fn processor(machine: elf::Machine) -> Processor {
    match machine {
        elf::EM_386 | elf::EM_X86_64 => Processor::X86,
        elf::EM_ARM | elf::EM_AARCH64 => Processor::Arm,
        elf::EM_PPC | elf::EM_PPC64 => Processor::PowerPc,
        elf::EM_RISCV => Processor::RiscV,
        elf::EM_S390 => Processor::S390,
        elf::EM_MIPS => Processor::Mips,
        elf::EM_SPARC | elf::EM_SPARCV9 => Processor::Sparc,
        elf::EM_LOONGARCH => Processor::LoongArch,
        _ => Processor::Other,
    }
}

fn parse<Elf: FileHeader<Endian = Endianness>>(data: BinaryData) -> Result<Image, Problem> {
    let header = Elf::parse(data)?;
    let endian = header.endian()?;
    let is_program = match header.e_type(endian) {
        elf::ET_DYN => false,
        elf::ET_EXEC => true,
        elf::ET_REL => return Err(Problem::NotALibrary(Content::ObjectCode)),
        _ => return Err(Problem::NotALibrary(Content::Other)),
    };
    let segments = header.program_headers(endian, data)?;
    let mapped = || segments.iter().filter(|segment| segment.p_type(endian) == elf::PT_LOAD);
    let length = data.len().map_err(|()| Problem::Damaged)?;
    if mapped()
        .map(|segment| segment.file_range(endian))
        .any(|(offset, size)| offset.saturating_add(size) > length)
    {
        return Err(Problem::Damaged);
    }
    let Some(dynamic) =
        segments.iter().find_map(|segment| segment.dynamic(endian, data).transpose())
    else {
        return Err(if is_program {
            Problem::NotALibrary(Content::Program)
        } else {
            Problem::Damaged
        });
    };
    let entries = dynamic?.iter().take_while(|entry| entry.tag(endian) != elf::DT_NULL);
    let values = |tag| {
        entries.clone().filter(move |entry| entry.tag(endian) == tag).map(|entry| entry.val(endian))
    };
    let strings =
        values(elf::DT_STRTAB).zip(values(elf::DT_STRSZ)).next().and_then(|(address, size)| {
            let offset = mapped().find_map(|segment| {
                let (start, length) = segment.file_range(endian);
                address
                    .checked_sub(segment.p_vaddr(endian).into())
                    .filter(|&within| within < length)
                    .map(|within| start + within)
            });
            data.read_bytes_at(offset?, size).ok()
        });
    let strings = StringTable::new(strings.ok_or(Problem::Damaged)?);
    let texts = |tag| {
        let text = |offset| Some(strings.get(u32::try_from(offset).ok()?).ok()?.to_vec());
        values(tag).map(text).collect::<Option<Vec<_>>>().ok_or(Problem::Damaged)
    };
    Ok(Image {
        is_program: is_program || values(elf::DT_FLAGS_1).any(|flags| flags & elf::DF_1_PIE.0 != 0),
        skips_defaults: values(elf::DT_FLAGS_1).any(|flags| flags & elf::DF_1_NODEFLIB.0 != 0),
        soname: texts(elf::DT_SONAME)?.pop(),
        needed: texts(elf::DT_NEEDED)?,
        rpath: texts(elf::DT_RPATH)?.pop(),
        runpath: texts(elf::DT_RUNPATH)?.pop(),
        symbols: symbols(header, data, strings),
    })
}

/// These are found through the sections, which the loader can do without.
fn symbols<Elf: FileHeader<Endian = Endianness>>(
    header: &Elf,
    data: BinaryData,
    strings: StringTable,
) -> Option<Symbols> {
    let endian = header.endian().ok()?;
    let sections = header.sections(endian, data).ok()?;
    let mut found = Symbols::default();
    let section = sections.iter().find(|section| section.sh_type(endian) == elf::SHT_DYNSYM)?;
    for symbol in section.data_as_array::<Elf::Sym, _>(endian, data).ok()? {
        let name = symbol.name(endian, strings).ok()?;
        if !symbol.is_undefined(endian) && !symbol.is_local() {
            found.defined.insert(name.to_vec());
        } else if symbol.st_bind() == elf::STB_GLOBAL {
            found.undefined.push(name.to_vec());
        }
    }
    for definition in sections.gnu_verdef(endian, data).ok()?.into_iter().flat_map(|(all, _)| all) {
        let name = definition.ok()?.1.next().ok()??.name(endian, strings).ok()?;
        found.versions.insert(name.to_vec());
    }
    for need in sections.gnu_verneed(endian, data).ok()?.into_iter().flat_map(|(all, _)| all) {
        let (need, versions) = need.ok()?;
        for version in versions {
            let version = version.ok()?;
            let library = need.file(endian, strings).ok()?;
            if version.vna_flags.get(endian).0 & elf::VER_FLG_WEAK.0 == 0 {
                found
                    .versions_needed
                    .push((library.to_vec(), version.name(endian, strings).ok()?.to_vec()));
            }
        }
    }
    Some(found)
}
