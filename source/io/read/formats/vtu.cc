// VTK's XML format for unstructured grids: text, inline or appended, with or without zlib.

#include "io/read/formats/formats.h"
#include "io/read/formats/vtk_grid.h"

#include <trunkfe/config.h>

#include <boost/property_tree/xml_parser.hpp>

#ifdef TRUNKFE_WITH_ZLIB
#  include <zlib.h>
#endif

#include <sstream>

namespace trunkfe::internal
{
  namespace
  {
    using Tree = boost::property_tree::ptree;

    /** VTK encodes the header and the data apart, so padding can occur in the middle. */
    std::string
    from_base64(const std::string_view text)
    {
      constexpr std::string_view digits =
        "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
      std::string bytes;
      unsigned int buffer = 0, n_bits = 0;
      for (const char c : text.substr(0, text.find('<')))
        if (const std::size_t value = digits.find(c); value != std::string_view::npos)
          {
            buffer = buffer << 6U | value;
            if ((n_bits += 6) >= 8)
              bytes.push_back(static_cast<char>(buffer >> (n_bits -= 8)));
          }
        else if (c == '=')
          n_bits = 0;
      return bytes;
    }

    std::string
    attribute(const Tree &element, const std::string &name)
    {
      return element.get("<xmlattr>." + name, "");
    }

    struct ArrayReader
    {
      std::string
      inflate(Scanner &data) const
      {
        const auto size = [&] {
          return static_cast<long>(std::min(data.binary('u', header_size), largest_long));
        };
        if (!is_compressed)
          return std::string(data.bytes(data.count(size())));
        std::vector<long> sizes(data.count(size()));
        const long full = size(), last = size();
        std::generate(sizes.begin(), sizes.end(), size);
        std::string result;
        for (std::size_t block = 0; block < sizes.size(); ++block)
          {
            // zlib shrinks nothing to less than about a thousandth.
            const std::string_view packed = data.bytes(data.count(sizes[block]));
            const std::size_t expected = block + 1 == sizes.size() && last > 0 ? last : full;
            if (expected > 1100 * packed.size())
              data.fail("a compressed block claims an impossible size");
#ifdef TRUNKFE_WITH_ZLIB
            result.resize(result.size() + expected);
            uLongf length = expected;
            if (uncompress(reinterpret_cast<Bytef *>(&result[result.size() - expected]), &length,
                           reinterpret_cast<const Bytef *>(packed.data()), packed.size()) != Z_OK ||
                length != expected)
              data.fail("the compressed data are damaged");
#else
            data.fail("this TrunkFE has no zlib; save the mesh uncompressed");
#endif
          }
        return result;
      }

      std::vector<double>
      read(const Tree &array) const
      {
        const std::string place = file + ", array " + in_quotes(attribute(array, "Name"));
        const std::string format = attribute(array, "format"), type = attribute(array, "type");
        std::vector<double> values;
        Scanner text(place, array.data());
        if (format == "ascii")
          {
            while (!text.at_end())
              values.push_back(text.number());
            return values;
          }

        std::string_view source = array.data();
        if (format == "appended")
          source = appended.substr(std::min<std::size_t>(
            text.to_integer(trimmed(attribute(array, "offset"))), appended.size()));
        const std::string decoded = format == "appended" && is_raw ? "" : from_base64(source);
        Scanner data(place, format == "appended" && is_raw ? source : decoded);
        data.is_binary = true;
        data.set_big_endian(is_big_endian);
        const std::string bytes = inflate(data);

        const char kind = type[0] == 'F' ? 'f' : type[0] == 'U' ? 'u' : 'i';
        const long bits =
          text.to_integer(type.substr(std::min(type.find_first_of("0123456789"), type.size())));
        if (bits != 32 && bits != 64 && (kind == 'f' || (bits != 8 && bits != 16)))
          data.fail("the data type " + in_quotes(type) + " is not supported");
        Scanner numbers(place, bytes);
        numbers.set_big_endian(is_big_endian);
        values.resize(bytes.size() / (bits / 8));
        std::generate(values.begin(), values.end(), [&] { return numbers.binary(kind, bits / 8); });
        return values;
      }

      std::string file;
      std::string_view appended;
      bool is_raw, is_compressed, is_big_endian;
      unsigned int header_size;
    };

    void
    read_piece(const Scanner &scanner, const ArrayReader &reader, const Tree &piece, RawMesh &mesh)
    {
      VtkGrid grid;
      for (const auto &[section, arrays] : piece)
        for (const auto &[tag, array] : arrays)
          if (const std::string name = attribute(array, "Name"); tag != "DataArray")
            continue;
          else if (section == "Points" && attribute(array, "NumberOfComponents") == "3")
            grid.points = reader.read(array);
          else if (section == "Cells" &&
                   (name == "connectivity" || name == "offsets" || name == "types"))
            (name == "types"   ? grid.types :
             name == "offsets" ? grid.ends :
                                 grid.connectivity) = reader.read(array);
          else if (section == "CellData" && grid.groups.empty() && VtkGrid::names_groups(name))
            grid.groups = reader.read(array);
      if (3. * scanner.to_number(trimmed(attribute(piece, "NumberOfPoints"))) !=
            static_cast<double>(grid.points.size()) ||
          scanner.to_number(trimmed(attribute(piece, "NumberOfCells"))) !=
            static_cast<double>(grid.types.size()))
        scanner.fail("a piece's numbers of points and cells are not those of its arrays");
      grid.add_to(scanner, mesh);
    }
  } // namespace

  void
  read_vtu(Scanner &scanner, RawMesh &mesh)
  {
    // Appended data need not be XML, so they are cut off first.
    const std::string_view content = scanner.content;
    const std::size_t tag = std::min(content.find("<AppendedData"), content.size());
    const std::size_t start = std::min(content.find('_', tag), content.size() - 1) + 1;
    std::istringstream xml(std::string(content.substr(0, tag)) +
                           (tag < content.size() ? "</VTKFile>" : ""));

    // The parser recurses, so refuse nesting that no mesh has.
    long depth = 0;
    for (std::size_t i = 0; i + 1 < tag; ++i)
      if ((depth = std::max(0L, depth + (content[i] == '<' ? (content[i + 1] == '/' ? -1 : 1) :
                                         content[i] == '/' && content[i + 1] == '>' ? -1 :
                                                                                      0))) > 500)
        scanner.fail("the XML is nested too deeply");
    Tree document;
    try
      {
        boost::property_tree::read_xml(xml, document);
      }
    catch (const boost::property_tree::xml_parser_error &error)
      {
        throw FileError(mesh.file + ", line " + std::to_string(error.line()) +
                        ": the XML is damaged or truncated: " + error.message() + ".");
      }
    if (!document.get_child_optional("VTKFile.UnstructuredGrid"))
      scanner.fail("this XML file is not an unstructured grid in VTK's format");

    const Tree &root = document.get_child("VTKFile");
    const std::string compressor = attribute(root, "compressor");
    if (!compressor.empty() && compressor != "vtkZLibDataCompressor")
      scanner.fail("the compressor " + in_quotes(compressor) +
                   " is not supported; save the mesh with ZLib or none");
    const ArrayReader reader{mesh.file,
                             content.substr(start),
                             content.substr(tag, start - tag).find("raw") != std::string_view::npos,
                             !compressor.empty(),
                             attribute(root, "byte_order") == "BigEndian",
                             attribute(root, "header_type") == "UInt64" ? 8U : 4U};
    for (const auto &[name, piece] : root.get_child("UnstructuredGrid"))
      if (name == "Piece")
        read_piece(scanner, reader, piece, mesh);
  }
} // namespace trunkfe::internal
