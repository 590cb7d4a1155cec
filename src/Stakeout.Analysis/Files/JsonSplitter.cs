using System.Buffers;
using System.Text;
using System.Text.Json;
using System.Text.Unicode;
using Stakeout.Json;

namespace Stakeout.Analysis.Files;

/// <summary>
/// Reads the JSON objects of a stream one at a time, whether they stand alone, follow each other, or fill an array.
/// </summary>
/// <remarks>
/// Only the current object is held in memory, in a buffer that grows to fit it, up to <see cref="MaxDocumentBytes"/>. The
/// splitter itself checks only what lies between objects, as a state machine over <see cref="Place"/>. It finds an object's
/// end by counting brackets, and leaves all that is inside to the parser. An instance reads one stream, once.
/// </remarks>
internal sealed class JsonSplitter(Stream utf8, string name)
{
    public const int MaxDocumentBytes = 64 * 1024 * 1024;
    public const int MaxDepth = 256;

    private const int FirstBufferBytes = 256 * 1024;
    private const long BufferGrowthFactor = 4;

    // The bytes from _start up to _end have been read but not yet used. The first of them is on line _line.
    private byte[] _buffer = new byte[FirstBufferBytes];
    private int _start;
    private int _end;
    private long _line = 1;
    private Place _place;

    /// <summary>Where the splitter is, relative to an array of objects.</summary>
    private enum Place
    {
        Outside,
        ArrayOpened,
        AfterItem,
        AfterComma,
    }

    private ReadOnlySpan<byte> Unused => _buffer.AsSpan(_start.._end);

    /// <summary>
    /// Calls <paramref name="read"/> with each object, which is valid only during the call. Its errors get the object's first
    /// line.
    /// </summary>
    public static async Task ReadAsync(
        Stream stream,
        string name,
        Func<JsonElement, ValueTask> read,
        CancellationToken cancellationToken
    )
    {
        JsonSplitter? splitter = null;
        try
        {
            using var text = await TextInput.OpenAsync(stream, cancellationToken).ConfigureAwait(false);
            splitter = new JsonSplitter(text, name);
            await splitter.ReadAllAsync(read, cancellationToken).ConfigureAwait(false);
        }
        catch (InputException e)
        {
            throw e.At(name, splitter?._line);
        }
        catch (Exception e) when (TextInput.Explain(e) is { } explained)
        {
            throw explained.At(name, splitter?._line);
        }
    }

    /// <summary>Parses a whole document that starts on <paramref name="line"/>.</summary>
    /// <remarks>One that is written by hand may have comments and trailing commas, but no member twice.</remarks>
    public static JsonDocument Parse(ReadOnlyMemory<byte> json, string name, long line, bool isHandWritten = false)
    {
        var options = new JsonDocumentOptions
        {
            MaxDepth = MaxDepth,
            AllowTrailingCommas = isHandWritten,
            CommentHandling = isHandWritten ? JsonCommentHandling.Skip : JsonCommentHandling.Disallow,
            AllowDuplicateProperties = !isHandWritten,
        };

        JsonDocument document;
        try
        {
            document = JsonDocument.Parse(json, options);
        }
        catch (JsonException e)
        {
            if (JsonText.IsDeeperThan(json.Span, MaxDepth))
            {
                var cause = $"The JSON is nested more than {MaxDepth} deep, which is the limit.";
                throw new InputException(cause, name, line + e.LineNumber);
            }

            throw InputException.From(e, name, line);
        }

        // The parser does not look at the bytes inside strings.
        if (!Utf8.IsValid(json.Span))
        {
            document.Dispose();
            var badLine = line + LinesBeforeInvalidUtf8(json.Span);
            throw new InputException("The text is neither UTF-8 nor UTF-16. Save the file as UTF-8.", name, badLine);
        }

        return document;
    }

    private static int LinesBeforeInvalidUtf8(ReadOnlySpan<byte> bytes)
    {
        var text = Encoding.UTF8.GetString(bytes);
        var firstReplacement = text.IndexOf('\uFFFD', StringComparison.Ordinal);
        return text.AsSpan(0, firstReplacement).Count('\n');
    }

    private async Task ReadAllAsync(Func<JsonElement, ValueTask> read, CancellationToken cancellationToken)
    {
        while (_start < _end || await FillAsync(cancellationToken).ConfigureAwait(false))
        {
            var next = _buffer[_start];
            var startsObject = next == '{' && _place != Place.AfterItem;
            if (!startsObject)
            {
                PassBetweenObjects(next);
                continue;
            }

            var length = await MeasureObjectAsync(cancellationToken).ConfigureAwait(false);
            using (var document = Parse(_buffer.AsMemory(_start, length), name, _line))
            {
                await read(document.RootElement).ConfigureAwait(false);
            }

            PassObject(length);
        }

        if (_place != Place.Outside)
        {
            throw new InputException("The file ends inside an array. It was probably cut short.");
        }
    }

    private void PassObject(int length)
    {
        _line += Unused[..length].Count((byte)'\n');
        _start += length;
        if (_place != Place.Outside)
        {
            _place = Place.AfterItem;
        }
    }

    private void PassBetweenObjects(byte next)
    {
        switch ((char)next)
        {
            case '\n':
                _line++;
                break;
            case ' ' or '\t' or '\r':
                break;
            case '\xEF' or '\xBB' or '\xBF' when _place == Place.Outside:
                // A byte-order mark, where files were joined.
                break;
            case '[' when _place == Place.Outside:
                _place = Place.ArrayOpened;
                break;
            case ',' when _place == Place.AfterItem:
                _place = Place.AfterComma;
                break;
            case ']' when _place is Place.ArrayOpened or Place.AfterItem:
                _place = Place.Outside;
                break;
            default:
                throw Unexpected(next);
        }

        _start++;
    }

    private InputException Unexpected(byte found)
    {
        var expected = _place == Place.AfterItem ? "A comma or ]" : "An object";
        var isPrintable = (char)found is > ' ' and <= '~';
        var shown = isPrintable ? $"'{(char)found}'" : $"the byte 0x{found:X2}";
        return new InputException($"This is not valid JSON. {expected} should come here, not {shown}.");
    }

    /// <summary>The length of the object at the start. Where it is broken, enough of it for the parser to say so.</summary>
    private async Task<int> MeasureObjectAsync(CancellationToken cancellationToken)
    {
        var scanner = default(ObjectScanner);
        do
        {
            var hasEnded = scanner.Scan(Unused);
            if (scanner.Length > MaxDocumentBytes)
            {
                ThrowIfBroken();
                const string Cause =
                    "This JSON document is larger than 64 MB, which is the limit. "
                    + "Export fewer traces at a time, or one document per line.";
                throw new InputException(Cause) { IsTooLarge = true };
            }

            if (hasEnded)
            {
                return scanner.Length;
            }
        } while (await FillAsync(cancellationToken).ConfigureAwait(false));

        ThrowIfBroken();
        throw new InputException("The file ends inside the JSON document that starts here. It was probably cut short.");
    }

    // A line that lacks a closing brace swallows all that follows, and the parser knows where it really went wrong.
    private void ThrowIfBroken()
    {
        var state = new JsonReaderState(new JsonReaderOptions { MaxDepth = MaxDepth });
        var reader = new Utf8JsonReader(Unused, isFinalBlock: false, state);
        try
        {
            while (reader.Read())
            {
                if (reader.CurrentDepth == 0 && reader.TokenType != JsonTokenType.StartObject)
                {
                    return;
                }
            }
        }
        catch (JsonException e)
        {
            throw InputException.From(e, name, _line);
        }
    }

    /// <summary>Reads more of the stream. False at its end.</summary>
    private async Task<bool> FillAsync(CancellationToken cancellationToken)
    {
        if (_end == _buffer.Length)
        {
            MakeRoom();
        }

        var read = await utf8.ReadAsync(_buffer.AsMemory(_end), cancellationToken).ConfigureAwait(false);
        _end += read;
        return read > 0;
    }

    /// <summary>Moves the unused bytes to the front, or if they fill the buffer, to a larger one.</summary>
    private void MakeRoom()
    {
        var target = _buffer;
        if (_start == 0)
        {
            // One byte past the limit is enough to see that an object is too large.
            target = new byte[Math.Min(_buffer.Length * BufferGrowthFactor, MaxDocumentBytes + 1)];
        }

        Unused.CopyTo(target);
        _buffer = target;
        _end -= _start;
        _start = 0;
    }

    /// <summary>Finds where an object ends. Given more of the object, it goes on from where it stopped.</summary>
    private struct ObjectScanner
    {
        private static readonly SearchValues<byte> OutsideString = SearchValues.Create("\"[]{}"u8);
        private static readonly SearchValues<byte> InsideString = SearchValues.Create("\"\\\n"u8);

        private int _depth;
        private bool _isInString;

        /// <summary>How many bytes it has passed. After a backslash that is one more than it may have been given.</summary>
        public int Length { get; private set; }

        /// <summary>True once the object is closed, nests too deep, or has a line break inside a string.</summary>
        public bool Scan(ReadOnlySpan<byte> json)
        {
            while (Length < json.Length)
            {
                var offset = json[Length..].IndexOfAny(_isInString ? InsideString : OutsideString);
                if (offset < 0)
                {
                    Length = json.Length;
                    return false;
                }

                var found = (char)json[Length + offset];
                Length += offset + 1;
                switch (found)
                {
                    case '\\':
                        Length++;
                        break;
                    case '"':
                        _isInString = !_isInString;
                        break;
                    case '{' or '[':
                        _depth++;
                        break;
                    case '}' or ']':
                        _depth--;
                        break;
                }

                if (_depth is 0 or > MaxDepth || found == '\n')
                {
                    return true;
                }
            }

            return false;
        }
    }
}
