#include <trunkfe/io/files.h>

#include "io/read/formats/scanner.h"

#include <boost/locale/encoding_utf.hpp>

#include <fcntl.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include <fstream>
#include <limits>

namespace trunkfe
{
  namespace
  {
    template <typename Unit>
    std::string
    to_utf8(const std::string &bytes, const bool is_big_endian)
    {
      internal::Scanner scanner("", bytes);
      scanner.set_big_endian(is_big_endian);
      std::basic_string<Unit> units(bytes.size() / sizeof(Unit), 0);
      for (Unit &unit : units)
        unit = scanner.binary<Unit>();
      return boost::locale::conv::utf_to_utf<char>(units);
    }

    /** A hidden file beside `file`, which is removed unless it has been renamed. It is locked while
     * it lives, so the one that a killed program left behind is used again, and none pile up. */
    struct Temporary
    {
      explicit Temporary(const std::filesystem::path &file)
      {
        for (unsigned int number = 0; !take(file, number); ++number)
          close(descriptor);
      }

      Temporary(const Temporary &) = delete;

      ~Temporary()
      {
        if (descriptor >= 0 && is_at_path())
          unlink(path.c_str());
        close(descriptor);
      }

      std::filesystem::path path;

      /** Negative if the file cannot be made. */
      int descriptor = -1;

    private:
      bool
      is_at_path() const
      {
        struct stat own = {}, named = {};
        return fstat(descriptor, &own) == 0 && stat(path.c_str(), &named) == 0 &&
               own.st_ino == named.st_ino;
      }

      bool
      lock() const
      {
#ifdef F_OFD_SETLK
        // A Windows share would refuse our own writes to what is locked, so this is a byte far
        // beyond the data.
        struct flock range = {};
        range.l_type = F_WRLCK;
        range.l_start = std::numeric_limits<off_t>::max() / 2;
        range.l_len = 1;
        return fcntl(descriptor, F_OFD_SETLK, &range) == 0;
#else
        return flock(descriptor, LOCK_EX | LOCK_NB) == 0;
#endif
      }

      /** Returns false if another writer has this number. */
      bool
      take(const std::filesystem::path &file, const unsigned int number)
      {
        path = file.parent_path() /
               ("." + file.filename().string() + "." + std::to_string(number) + ".part");
        descriptor = open(path.c_str(), O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0666);
        const bool is_new = descriptor >= 0;
        if (!is_new && errno != EEXIST)
          return true;
        if (!is_new)
          descriptor = open(path.c_str(), O_WRONLY | O_NOFOLLOW | O_CLOEXEC);
        // On a file system without locks, only a new file is safe.
        return lock() ? is_at_path() : is_new && errno != EAGAIN && errno != EACCES;
      }
    };
  } // namespace

  std::string
  internal::read_bytes(const std::filesystem::path &file)
  {
    std::error_code error;
    const auto size = std::filesystem::file_size(file, error);
    if (error)
      throw FileError(file.string() + ": cannot read the file: " + error.message() + ".");
    if (size > max_file_bytes)
      throw FileError(file.string() + ": the file is larger than the limit of 8 GiB.");
    std::string bytes(size, '\0');
    if (!std::ifstream(file, std::ios::binary)
           .read(bytes.data(), static_cast<std::streamsize>(size)))
      throw FileError(file.string() + ": cannot read the file: " + std::strerror(errno) + ".");
    return bytes;
  }

  std::string
  internal::decode_text(std::string bytes)
  {
    // All of our formats begin with ASCII, so zero bytes give the encoding away without a mark.
    const auto starts = [&](const std::string_view start) {
      return bytes.compare(0, start.size(), start) == 0;
    };
    if (bytes.size() >= 4)
      {
        if ((bytes[0] == 0 && bytes[1] == 0) || (bytes[2] == 0 && bytes[3] == 0))
          bytes = to_utf8<char32_t>(bytes, bytes[0] == 0);
        else if (starts("\xFE\xFF") || starts("\xFF\xFE") || bytes[0] == 0 || bytes[1] == 0)
          bytes = to_utf8<char16_t>(bytes, bytes[0] == 0 || starts("\xFE\xFF"));
      }
    while (starts("\xEF\xBB\xBF"))
      bytes.erase(0, 3);
    if (!bytes.empty() && bytes.back() == '\x1A')
      bytes.pop_back();

    std::size_t length = 0;
    for (std::size_t i = 0; i < bytes.size(); ++i)
      if (bytes[i] == '\xC2' && bytes[i + 1] == '\xA0')
        {
          // A no-break space, as pasted from a web page.
          bytes[length++] = ' ';
          ++i;
        }
      else if (bytes[i] != '\r')
        bytes[length++] = bytes[i];
      else if (bytes[i + 1] != '\n' && bytes.compare(i, 3, "\r\r\n") != 0)
        bytes[length++] = '\n';
    bytes.resize(length);
    return bytes;
  }

  std::string
  read_text_file(const std::filesystem::path &file)
  {
    return internal::decode_text(internal::read_bytes(file));
  }

  void
  write_file(const std::filesystem::path &file, const std::function<void(std::ostream &)> &write)
  {
    const auto check = [&](const bool is_fine) {
      if (!is_fine)
        throw FileError(file.string() + ": cannot write the file: " + std::strerror(errno) + ".");
    };
    std::error_code ignored;
    std::filesystem::create_directories(file.parent_path(), ignored);
    const Temporary temporary(file);
    check(temporary.descriptor >= 0);
    std::ofstream stream(temporary.path, std::ios::binary);
    check(stream.is_open());
    stream.imbue(std::locale::classic());
    write(stream);
    stream.close();
    check(!stream.fail());

    // The data must be on the disk before the name points to them.
    check(fsync(temporary.descriptor) == 0 || errno == EINVAL);
    check(std::rename(temporary.path.c_str(), file.c_str()) == 0);
  }
} // namespace trunkfe
