#include "io/write/vtu_array.h"

#include <trunkfe/config.h>
#include <trunkfe/io/files.h>

#include "operators/cells/threads.h"

#include <boost/endian/conversion.hpp>
#include <boost/locale/encoding_utf.hpp>

#ifdef TRUNKFE_WITH_ISAL
#  include <isa-l/igzip_lib.h>
#elif defined(TRUNKFE_WITH_ZLIB)
#  include <zlib.h>
#endif

#include <unistd.h>

#include <cstring>
#include <numeric>

namespace trunkfe::internal
{
  namespace
  {
#if defined(TRUNKFE_WITH_ISAL) || defined(TRUNKFE_WITH_ZLIB)
    constexpr bool compresses = true;
#else
    constexpr bool compresses = false;
#endif

    /** ISA-L writes zlib's format, which every reader of VTU files knows, several times as fast as
     * zlib. LZ4 is faster still, but leaves up to twice as much, and fewer programs read it. */
    std::string
    compressed(const std::string_view block)
    {
#ifdef TRUNKFE_WITH_ISAL
      thread_local std::vector<std::uint8_t> scratch(ISAL_DEF_LVL1_DEFAULT), room;
      room.resize(std::max(room.size(), 2 * block.size() + 1024));
      const auto stream = std::make_unique<isal_zstream>();
      isal_deflate_stateless_init(stream.get());
      stream->level = 1;
      stream->level_buf = scratch.data();
      stream->level_buf_size = scratch.size();
      stream->gzip_flag = IGZIP_ZLIB;
      stream->end_of_stream = 1;
      stream->next_in = reinterpret_cast<std::uint8_t *>(const_cast<char *>(block.data()));
      stream->avail_in = block.size();
      stream->next_out = room.data();
      stream->avail_out = room.size();
      if (isal_deflate_stateless(stream.get()) != COMP_OK)
        throw std::runtime_error("ISA-L could not compress the result.");
      return {reinterpret_cast<const char *>(room.data()), stream->total_out};
#elif defined(TRUNKFE_WITH_ZLIB)
      uLongf length = compressBound(block.size());
      std::string packed(length, '\0');
      if (compress2(reinterpret_cast<Bytef *>(packed.data()), &length,
                    reinterpret_cast<const Bytef *>(block.data()), block.size(),
                    Z_BEST_SPEED) != Z_OK)
        throw std::bad_alloc();
      packed.resize(length);
      return packed;
#else
      return std::string(block);
#endif
    }

    void
    to_base64(const std::string_view bytes, std::string &text)
    {
      // Two digits for each twelve bits.
      static const std::vector<std::array<char, 2>> pairs = [] {
        constexpr std::string_view digits =
          "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
        std::vector<std::array<char, 2>> table(4096);
        for (std::size_t i = 0; i < table.size(); ++i)
          table[i] = {{digits[i >> 6U], digits[i & 63U]}};
        return table;
      }();
      const auto encode = [table = pairs.data()](const char *in, char *out) {
        const auto byte = [in](const unsigned int k) -> unsigned int {
          return static_cast<unsigned char>(in[k]);
        };
        const unsigned int group = byte(0) << 16U | byte(1) << 8U | byte(2);
        std::memcpy(out, &table[group >> 12U], 2);
        std::memcpy(out + 2, &table[group & 4095U], 2);
      };
      const std::size_t n_groups = bytes.size() / 3, rest = bytes.size() % 3;
      text.resize((bytes.size() + 2) / 3 * 4);
      for_each_range(n_groups, 50000,
                     [encode, in = bytes.data(), out = text.data()](const std::size_t begin,
                                                                    const std::size_t end) {
                       const auto local = encode;
                       const char *from = in + 3 * begin;
                       for (char *to = out + 4 * begin, *last = out + 4 * end; to != last;
                            to += 4, from += 3)
                         local(from, to);
                     });
      if (rest > 0)
        {
          encode((std::string(bytes.substr(3 * n_groups)) + '\0' + '\0').data(),
                 &text[4 * n_groups]);
          std::fill(text.end() - (3 - rest), text.end(), '=');
        }
    }
  } // namespace

  std::string
  xml_escaped(const std::string &text)
  {
    // The conversion drops what is not UTF-8.
    std::string result;
    for (const char c : boost::locale::conv::utf_to_utf<char>(text))
      if (c == '&' || c == '<' || c == '>' || c == '"' || c == '\'')
        result += "&#" + std::to_string(int{c}) + ";";
      else
        result += static_cast<unsigned char>(c) < ' ' ? ' ' : c;
    return result;
  }

  std::string
  vtk_header(const std::string &type)
  {
    // meshio takes no later version. Below 2.1, Lagrange hexahedra have VTK 8's order of nodes,
    // which later versions of VTK convert as they read.
    return "<?xml version=\"1.0\"?>\n<!-- Written by TrunkFE -->\n<VTKFile type=\"" + type +
           R"(" version="1.0" header_type="UInt64" byte_order=")" +
           (boost::endian::order::native == boost::endian::order::big ? "BigEndian" :
                                                                        "LittleEndian") +
           (compresses ? "\" compressor=\"vtkZLibDataCompressor\">\n" : "\">\n");
  }

  VtuArray::VtuArray(const std::filesystem::path &folder,
                     const std::string &name,
                     const std::string &type,
                     const unsigned int n_components)
    : attributes(
        "type=\"" + type + "\" Name=\"" + xml_escaped(name) + "\"" +
        // Given a count of 1, meshio would make a column of the array, and misread cells.
        (n_components > 1 ? " NumberOfComponents=\"" + std::to_string(n_components) + "\"" : ""))
    , n_components(n_components)
    , folder(folder)
  {
    std::string pattern = folder / ".spool-XXXXXX";
    const int descriptor = mkstemp(pattern.data());
    check(descriptor >= 0);
    unlink(pattern.c_str());
    spool.reset(fdopen(descriptor, "w+b"));
    check(spool != nullptr);
  }

  void
  VtuArray::check(const bool is_fine) const
  {
    if (!is_fine)
      throw FileError(folder.string() + ": cannot write in the folder: " + std::strerror(errno) +
                      ".");
  }

  void
  store_blocks(const std::vector<VtuArray *> &arrays, const bool is_end)
  {
    constexpr std::size_t size = VtuArray::block_size;
    std::vector<std::pair<VtuArray *, std::string_view>> blocks;
    for (VtuArray *array : arrays)
      for (std::string_view rest(array->pending.data(), array->pending.size());
           rest.size() >= (is_end ? 1 : size);)
        rest.remove_prefix(blocks.emplace_back(array, rest.substr(0, size)).second.size());
    std::vector<std::string> packed(blocks.size());
    for_each_task(blocks.size(),
                  [&](const unsigned int b) { packed[b] = compressed(blocks[b].second); });
    for (std::size_t b = 0; b < blocks.size(); ++b)
      {
        VtuArray &array = *blocks[b].first;
        array.check(std::fwrite(packed[b].data(), 1, packed[b].size(), array.spool.get()) ==
                    packed[b].size());
        array.stored_sizes.push_back(packed[b].size());
      }
    for (VtuArray *array : arrays)
      {
        array->last_size = array->pending.size() % size;
        array->pending.erase(array->pending.begin(), array->pending.end() - array->last_size);
      }
  }

  void
  VtuArray::write(std::ostream &out)
  {
    std::vector<std::uint64_t> header = {stored_sizes.size(), block_size, last_size};
    header.insert(header.end(), stored_sizes.begin(), stored_sizes.end());
    if (!compresses)
      header = {std::accumulate(stored_sizes.begin(), stored_sizes.end(), std::uint64_t{0})};

    out << "<DataArray " << attributes << " format=\"binary\">";
    std::string chunk(reinterpret_cast<const char *>(header.data()),
                      sizeof(header[0]) * header.size());
    std::string text;
    const auto put_chunk = [&] {
      to_base64(chunk, text);
      out << text;
      chunk.clear();
    };
    if (compresses)
      put_chunk();
    check(std::fflush(spool.get()) == 0 && std::fseek(spool.get(), 0, SEEK_SET) == 0);
    do
      {
        const std::size_t kept = chunk.size();
        chunk.resize(3U << 19U);
        chunk.resize(kept + std::fread(&chunk[kept], 1, chunk.size() - kept, spool.get()));
        check(std::ferror(spool.get()) == 0);
        put_chunk();
      }
    while (std::feof(spool.get()) == 0);
    out << "</DataArray>\n";
  }
} // namespace trunkfe::internal
