// VTK's legacy format, versions 2 to 5.1, text and binary.

#include "io/read/formats/formats.h"
#include "io/read/formats/vtk_grid.h"

namespace trunkfe::internal
{
  namespace
  {
    /** The kind, as for Scanner::binary(), and the size. */
    std::pair<char, unsigned int>
    number_type(const Scanner &scanner, const std::string_view type)
    {
      static const std::map<std::string, std::pair<char, unsigned int>> types = {
        {"FLOAT", {'f', 4}},          {"DOUBLE", {'f', 8}},        {"CHAR", {'i', 1}},
        {"SIGNED_CHAR", {'i', 1}},    {"UNSIGNED_CHAR", {'u', 1}}, {"SHORT", {'i', 2}},
        {"UNSIGNED_SHORT", {'u', 2}}, {"INT", {'i', 4}},           {"UNSIGNED_INT", {'u', 4}},
        {"LONG", {'i', 8}},           {"UNSIGNED_LONG", {'u', 8}}, {"VTKIDTYPE", {'i', 4}},
        {"VTKTYPEINT8", {'i', 1}},    {"VTKTYPEINT16", {'i', 2}},  {"VTKTYPEINT32", {'i', 4}},
        {"VTKTYPEINT64", {'i', 8}},   {"VTKTYPEUINT8", {'u', 1}},  {"VTKTYPEUINT16", {'u', 2}},
        {"VTKTYPEUINT32", {'u', 4}},  {"VTKTYPEUINT64", {'u', 8}}};
      const auto found = types.find(upper_case(type));
      if (found == types.end())
        scanner.fail("the data type " + quoted_word(type) + " is not supported");
      return found->second;
    }

    std::vector<double>
    read_array(Scanner &scanner, const std::string_view type, const std::size_t n)
    {
      const auto [kind, size] = number_type(scanner, type);
      std::vector<double> values(scanner.count(static_cast<long>(n)));
      for (double &value : values)
        value = scanner.is_binary ? scanner.binary(kind, size) : scanner.number();
      return values;
    }

    /** A binary string begins with its length, whose first two bits tell how long that is. */
    void
    skip_string(Scanner &scanner)
    {
      if (!scanner.is_binary)
        {
          scanner.line();
          return;
        }
      std::size_t length = scanner.binary<std::uint8_t>();
      const unsigned int more = (8U >> (length >> 6U)) - 1;
      length &= 63U;
      for (unsigned int k = 0; k < more; ++k)
        length = length << 8U | scanner.binary<std::uint8_t>();
      scanner.bytes(length);
    }

    /** Data that do not concern the mesh may hold anything, NaN too. */
    void
    skip_array(Scanner &scanner, const std::string_view type, const std::size_t n)
    {
      const std::string kind = upper_case(type);
      if (kind == "STRING" || kind == "UTF8_STRING")
        for (std::size_t i = scanner.count(static_cast<long>(n)); i > 0; --i)
          skip_string(scanner);
      else if (scanner.is_binary)
        scanner.bytes(kind == "BIT" ? (n + 7) / 8 : n * number_type(scanner, type).second);
      else
        for (std::size_t i = 0; i < n; ++i)
          scanner.word();
    }

    /** The type is the first word of the rest of the line. */
    std::vector<double>
    read_typed(Scanner &scanner, const std::size_t n)
    {
      const std::string_view type = scanner.word();
      scanner.line();
      return read_array(scanner, type, n);
    }

    void
    read_cells(Scanner &scanner, VtkGrid &grid)
    {
      const std::size_t n = scanner.count(scanner.integer()),
                        size = scanner.count(scanner.integer());
      scanner.line();
      if (upper_case(scanner.content.substr(scanner.position, 7)) == "OFFSETS" ||
          (!scanner.is_binary && upper_case(scanner.peek()) == "OFFSETS"))
        {
          scanner.word();
          grid.ends = read_typed(scanner, n);
          grid.ends.erase(grid.ends.begin(), grid.ends.begin() + std::min<std::size_t>(n, 1));
          scanner.expect("CONNECTIVITY");
          grid.connectivity = read_typed(scanner, size);
          return;
        }
      const std::vector<double> list = read_array(scanner, "int", size);
      for (auto next = list.begin(); next != list.end();)
        {
          const long length = scanner.whole(*next++);
          if (length < 0 || length > list.end() - next)
            scanner.fail("a cell has more nodes than the list of cells has room for");
          grid.connectivity.insert(grid.connectivity.end(), next, next + length);
          grid.ends.push_back(static_cast<double>(grid.connectivity.size()));
          next += length;
        }
    }

    /** Returns false at a keyword that is not an array of `n` items. */
    bool
    read_attribute(Scanner &scanner,
                   const std::string &keyword,
                   const long n,
                   std::vector<double> *groups)
    {
      const auto take = [&](const std::string_view name, const std::string_view type,
                            const long width, const long length) {
        if (width < 0 || length < 0 || 1. * width * length > largest_exact_count)
          scanner.fail("the size of the array " + quoted_word(name) + " is not possible");
        if (groups != nullptr && groups->empty() && width == 1 && VtkGrid::names_groups(name) &&
            upper_case(type).find("STRING") == std::string::npos)
          *groups = read_array(scanner, type, length);
        else
          skip_array(scanner, type, width * length);
      };
      const auto type_line = [&] {
        const std::string_view type = scanner.word();
        scanner.line();
        return type;
      };
      static const std::map<std::string, long> widths = {
        {"VECTORS", 3},    {"NORMALS", 3},      {"TENSORS", 9},   {"TENSORS6", 6},
        {"GLOBAL_IDS", 1}, {"PEDIGREE_IDS", 1}, {"EDGE_FLAGS", 1}};
      if (keyword == "SCALARS")
        {
          const std::string_view name = scanner.word(), type = scanner.word(),
                                 width = scanner.line();
          if (upper_case(Scanner(scanner).peek()) == "LOOKUP_TABLE")
            {
              scanner.word();
              scanner.line();
            }
          take(name, type, width.empty() ? 1 : scanner.to_integer(width), n);
        }
      else if (widths.count(keyword) > 0 || keyword == "TEXTURE_COORDINATES")
        {
          scanner.word();
          const long width = widths.count(keyword) > 0 ? widths.at(keyword) : scanner.integer();
          take(keyword, type_line(), width, n);
        }
      else if (keyword == "COLOR_SCALARS" || keyword == "LOOKUP_TABLE")
        {
          scanner.word();
          const long size = scanner.integer();
          scanner.line();
          take(keyword, "unsigned_char", size, keyword == "LOOKUP_TABLE" ? 4 : n);
        }
      else if (keyword == "FIELD")
        {
          scanner.word();
          for (std::size_t arrays = scanner.count(scanner.integer()); arrays > 0;)
            if (const std::string_view name = scanner.word(); upper_case(name) == "METADATA")
              read_attribute(scanner, "METADATA", n, groups);
            else
              {
                --arrays;
                if (name == "NULL_ARRAY")
                  continue;
                const long width = scanner.integer(), length = scanner.integer();
                take(name, type_line(), width, length);
              }
        }
      else if (keyword == "METADATA")
        for (scanner.line(); !scanner.line().empty();)
          continue;
      else
        return false;
      return true;
    }
  } // namespace

  void
  read_vtk(Scanner &scanner, RawMesh &mesh)
  {
    scanner.set_big_endian(true);
    scanner.line();
    if (const std::string next = upper_case(Scanner(scanner).line()); next != "ASCII")
      scanner.line();
    scanner.expect(scanner.is_binary ? "BINARY" : "ASCII");
    scanner.expect("DATASET");
    if (const std::string_view kind = scanner.word(); upper_case(kind) != "UNSTRUCTURED_GRID")
      scanner.fail("the data set is " + quoted_word(kind) + "; save it as an unstructured grid");

    VtkGrid grid;
    long n_items = 0;
    bool is_cell_data = false;
    while (!scanner.at_end())
      if (const std::string keyword = upper_case(scanner.word()); keyword == "POINTS")
        grid.points = read_typed(scanner, 3 * scanner.count(scanner.integer()));
      else if (keyword == "CELLS")
        read_cells(scanner, grid);
      else if (keyword == "CELL_TYPES")
        {
          const std::size_t n = scanner.count(scanner.integer());
          scanner.line();
          grid.types = read_array(scanner, "int", n);
        }
      else if (keyword == "CELL_DATA" || keyword == "POINT_DATA")
        {
          n_items = scanner.integer();
          is_cell_data = keyword == "CELL_DATA";
        }
      else if (!read_attribute(scanner, keyword, n_items, is_cell_data ? &grid.groups : nullptr))
        scanner.fail("expected one of VTK's keywords but found " + quoted_word(keyword));
    grid.add_to(scanner, mesh);
  }
} // namespace trunkfe::internal
