using System.Buffers;
using System.IO.Compression;
using System.IO.Pipelines;
using System.Text;

namespace Stakeout.Analysis.Files;

/// <summary>Text as people save it (gzipped, with a byte-order mark, in UTF-16) as plain UTF-8.</summary>
internal static class TextInput
{
    private const int MaxMarkBytes = 4;
    private const int ReaderBufferBytes = 64 * 1024;
    private const int ChunkBytes = 16 * 1024;
    private const long BytesPerMegabyte = 1024 * 1024;

    private static readonly UnicodeEncoding Utf16LittleEndian = new(
        bigEndian: false,
        byteOrderMark: false,
        throwOnInvalidBytes: true
    );

    private static readonly UnicodeEncoding Utf16BigEndian = new(
        bigEndian: true,
        byteOrderMark: false,
        throwOnInvalidBytes: true
    );

    private static readonly UTF32Encoding Utf32LittleEndian = new(
        bigEndian: false,
        byteOrderMark: false,
        throwOnInvalidCharacters: true
    );

    private static ReadOnlySpan<byte> GzipMark => [0x1F, 0x8B];

    /// <summary>The stream need not be seekable, and stays open.</summary>
    public static async Task<Stream> OpenAsync(Stream stream, CancellationToken cancellationToken)
    {
        var input = await PeekAsync(stream, cancellationToken).ConfigureAwait(false);
        if (input.Head.AsSpan().StartsWith(GzipMark))
        {
            var unzipped = new GZipStream(input.Whole, CompressionMode.Decompress);
            input = await PeekAsync(unzipped, cancellationToken).ConfigureAwait(false);
        }

        var saved = Detect(input.Head);
        await input.Whole.ReadExactlyAsync(new byte[saved.MarkBytes], cancellationToken).ConfigureAwait(false);
        return saved.Encoding is null
            ? input.Whole
            : Encoding.CreateTranscodingStream(input.Whole, saved.Encoding, Encoding.UTF8);
    }

    /// <summary>Reads a file whole, without ever waiting for another thread.</summary>
    public static byte[] ReadAll(string path, int maxMegabytes = 16)
    {
        try
        {
            // The limit holds for the file, and again for the text that it unzips to.
            using var file = File.OpenRead(path);
            using var saved = ReadBounded(file, path, maxMegabytes);
            using var text = OpenAsync(saved, CancellationToken.None).GetAwaiter().GetResult();
            return ReadBounded(text, path, maxMegabytes).ToArray();
        }
        catch (Exception e) when (Explain(e) is { } explained)
        {
            throw explained.At(path, atLine: null);
        }
    }

    /// <summary>Null for what is no fault of the input, and for a missing file, which is wrong usage.</summary>
    public static InputException? Explain(Exception error) =>
        error switch
        {
            FileNotFoundException or DirectoryNotFoundException => null,
            InvalidDataException => new("Its gzip data is damaged or cut short. Copy or compress it again."),
            DecoderFallbackException => new("Its UTF-16 text is damaged or cut short. Save it again as UTF-8."),
            IOException or UnauthorizedAccessException => new($"It cannot be read. {error.Message}"),
            _ => null,
        };

    private static SavedAs Detect(byte[] head) =>
        head switch
        {
            [0xEF, 0xBB, 0xBF, ..] => new(Encoding: null, MarkBytes: 3),
            [0xFF, 0xFE, 0, 0] => new(Utf32LittleEndian, MarkBytes: 4),
            [0xFF, 0xFE, ..] => new(Utf16LittleEndian, MarkBytes: 2),
            [0xFE, 0xFF, ..] => new(Utf16BigEndian, MarkBytes: 2),

            // JSON starts with an ASCII character, so a zero byte beside it shows UTF-16 that has no mark.
            [not 0, 0, ..] => new(Utf16LittleEndian, MarkBytes: 0),
            [0, not 0, ..] => new(Utf16BigEndian, MarkBytes: 0),
            _ => new(Encoding: null, MarkBytes: 0),
        };

    private static MemoryStream ReadBounded(Stream stream, string path, int maxMegabytes)
    {
        var whole = new MemoryStream();
        var chunk = new byte[ChunkBytes];
        for (var read = stream.Read(chunk); read > 0; read = stream.Read(chunk))
        {
            if (whole.Length + read > maxMegabytes * BytesPerMegabyte)
            {
                var cause = $"It is larger than {maxMegabytes} MB, which is the limit. Check that it is the right file.";
                throw new InputException(cause, path);
            }

            whole.Write(chunk, 0, read);
        }

        whole.Position = 0;
        return whole;
    }

    private static async Task<Peeked> PeekAsync(Stream stream, CancellationToken cancellationToken)
    {
        var reader = PipeReader.Create(stream, new StreamPipeReaderOptions(bufferSize: ReaderBufferBytes, leaveOpen: true));
        var result = await reader.ReadAtLeastAsync(MaxMarkBytes, cancellationToken).ConfigureAwait(false);
        var head = result.Buffer.Slice(0, Math.Min(result.Buffer.Length, MaxMarkBytes)).ToArray();
        reader.AdvanceTo(result.Buffer.Start);
        return new Peeked(head, reader.AsStream());
    }

    /// <summary>A stream's first bytes, and all of it, with those still to be read.</summary>
    private readonly record struct Peeked(byte[] Head, Stream Whole);

    /// <summary>An encoding, which is null for UTF-8, and the length of the byte-order mark.</summary>
    private readonly record struct SavedAs(Encoding? Encoding, int MarkBytes);
}
