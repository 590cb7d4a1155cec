using System.Buffers;
using System.Text;
using System.Text.Json;
using Stakeout.Json;

namespace Stakeout.Analysis.Files;

/// <summary>Reads the JSON objects of a stream one at a time, whether they stand alone, one after another, or in an array.</summary>
internal sealed class JsonSplitter(Stream utf8, string name)
{
    public const int MaxDocumentBytes = 64 * 1024 * 1024;
    public const int MaxDepth = 256;

    private static readonly SearchValues<byte> Structure = SearchValues.Create("\"[]{}"u8);

    private byte[] _buffer = new byte[256 * 1024];
    private int _start,
        _end;
    private long _line = 1;
    private Place _place;

    private enum Place
    {
        Outside,
        ArrayOpened,
        AfterItem,
        AfterComma,
    }

    /// <summary>Calls <paramref name="read"/> with each object, which is valid only during the call. Its errors get the object's first line.</summary>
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
            splitter = new(text, name);
            await splitter.ReadAllAsync(read, cancellationToken).ConfigureAwait(false);
        }
        catch (Exception e) when ((e as InputException ?? TextInput.Explain(e)) is { } explained)
        {
            throw explained.At(name, splitter?._line);
        }
    }

    /// <summary>Parses a whole document that starts on <paramref name="line"/>.</summary>
    public static JsonDocument Parse(ReadOnlyMemory<byte> json, string name, long line, bool isHandWritten = false)
    {
        try
        {
            var document = JsonDocument.Parse(
                json,
                new()
                {
                    MaxDepth = MaxDepth,
                    AllowTrailingCommas = isHandWritten,
                    CommentHandling = isHandWritten ? JsonCommentHandling.Skip : default,
                    AllowDuplicateProperties = !isHandWritten,
                }
            );
            if (System.Text.Unicode.Utf8.IsValid(json.Span))
            {
                return document;
            }

            document.Dispose();
            var text = Encoding.UTF8.GetString(json.Span);
            throw new InputException(
                "The text is neither UTF-8 nor UTF-16. Save the file as UTF-8.",
                name,
                line + text.AsSpan(0, text.IndexOf('\uFFFD', StringComparison.Ordinal)).Count('\n')
            );
        }
        catch (JsonException e)
        {
            throw JsonText.IsDeeperThan(json.Span, MaxDepth)
                ? new InputException(
                    $"The JSON is nested more than {MaxDepth} deep, which is the limit.",
                    name,
                    line + e.LineNumber
                )
                : InputException.From(e, name, line);
        }
    }

    private async Task ReadAllAsync(Func<JsonElement, ValueTask> read, CancellationToken cancellationToken)
    {
        while (_start < _end || await FillAsync(cancellationToken).ConfigureAwait(false))
        {
            if (_buffer[_start] != '{' || _place == Place.AfterItem)
            {
                Pass(_buffer[_start++]);
                continue;
            }

            var length = await MeasureAsync(cancellationToken).ConfigureAwait(false);
            using (var document = Parse(_buffer.AsMemory(_start, length), name, _line))
            {
                await read(document.RootElement).ConfigureAwait(false);
            }

            _line += _buffer.AsSpan(_start, length).Count((byte)'\n');
            (_start, _place) = (_start + length, _place == Place.Outside ? Place.Outside : Place.AfterItem);
        }

        if (_place != Place.Outside)
        {
            throw new InputException("The file ends inside an array. It was probably cut short.");
        }
    }

    private void Pass(byte between)
    {
        _line += between == '\n' ? 1 : 0;
        _place = ((char)between, _place) switch
        {
            (' ' or '\t' or '\r' or '\n', _) => _place,

            // A byte-order mark, where files were joined.
            ('\xEF' or '\xBB' or '\xBF', Place.Outside) => _place,
            ('[', Place.Outside) => Place.ArrayOpened,
            (',', Place.AfterItem) => Place.AfterComma,
            (']', Place.ArrayOpened or Place.AfterItem) => Place.Outside,
            var (found, place) => throw new InputException(
                $"This is not valid JSON. {(place == Place.AfterItem ? "A comma or ]" : "An object")} should come here, not {(found is > ' ' and <= '~' ? $"'{found}'" : $"the byte 0x{between:X2}")}."
            ),
        };
    }

    /// <summary>The length of the object at the start. Where it is cut short or too deep, enough of it for the parser to say so.</summary>
    private async Task<int> MeasureAsync(CancellationToken cancellationToken)
    {
        var (length, depth, isInString) = (0, 0, false);
        do
        {
            while (_start + length < _end)
            {
                var rest = _buffer.AsSpan((_start + length).._end);
                var offset = isInString ? rest.IndexOfAny("\"\\\n"u8) : rest.IndexOfAny(Structure);
                var found = offset < 0 ? ' ' : (char)rest[offset];
                length += offset < 0 ? rest.Length : offset + (found == '\\' ? 2 : 1);
                isInString ^= found == '"';
                depth += found switch
                {
                    '{' or '[' => 1,
                    '}' or ']' => -1,
                    _ => 0,
                };
                if ((depth is 0 or > MaxDepth || found == '\n') && length <= MaxDocumentBytes)
                {
                    return length;
                }
            }

            if (length > MaxDocumentBytes)
            {
                ThrowIfBroken();
                throw new InputException(
                    "This JSON document is larger than 64 MB, which is the limit. Export fewer traces at a time, or one document per line."
                )
                {
                    IsTooLarge = true,
                };
            }
        } while (await FillAsync(cancellationToken).ConfigureAwait(false));
        ThrowIfBroken();
        throw new InputException("The file ends inside the JSON document that starts here. It was probably cut short.");
    }

    // A line that lacks a closing brace swallows all that follows, and the parser knows where it really went wrong.
    private void ThrowIfBroken()
    {
        var reader = new Utf8JsonReader(_buffer.AsSpan(_start.._end), isFinalBlock: false, new(new() { MaxDepth = MaxDepth }));
        try
        {
            while (reader.Read() && (reader.CurrentDepth > 0 || reader.TokenType == JsonTokenType.StartObject)) { }
        }
        catch (JsonException e)
        {
            throw InputException.From(e, name, _line);
        }
    }

    private async Task<bool> FillAsync(CancellationToken cancellationToken)
    {
        if (_end == _buffer.Length)
        {
            var target = _start == 0 ? new byte[Math.Min(_buffer.Length * 4L, MaxDocumentBytes + 1)] : _buffer;
            _buffer.AsSpan(_start).CopyTo(target);
            (_buffer, _start, _end) = (target, 0, _end - _start);
        }

        var read = await utf8.ReadAsync(_buffer.AsMemory(_end), cancellationToken).ConfigureAwait(false);
        _end += read;
        return read > 0;
    }
}
