using System.Buffers;
using System.IO.Compression;
using System.IO.Pipelines;
using System.Text;

namespace Stakeout.Analysis.Files;

/// <summary>Text as people save it (gzipped, with a byte-order mark, in UTF-16) as plain UTF-8.</summary>
internal static class TextInput
{
    private const int MarkBytes = 4;

    public static async Task<Stream> OpenAsync(Stream stream, CancellationToken cancellationToken)
    {
        var (reader, head) = await PeekAsync(stream, cancellationToken).ConfigureAwait(false);
        if (head is [0x1F, 0x8B, ..])
        {
            (reader, head) = await PeekAsync(new GZipStream(reader.AsStream(), CompressionMode.Decompress), cancellationToken)
                .ConfigureAwait(false);
        }

        // JSON starts with an ASCII character, so a zero byte beside it shows UTF-16 that has no mark.
        (Encoding? Encoding, int Skipped) found = head switch
        {
            [0xEF, 0xBB, 0xBF, ..] => (null, 3),
            [0xFF, 0xFE, 0, 0] => (new UTF32Encoding(false, false, true), 4),
            [0xFF, 0xFE, ..] => (new UnicodeEncoding(false, false, true), 2),
            [0xFE, 0xFF, ..] => (new UnicodeEncoding(true, false, true), 2),
            [not 0, 0, ..] => (new UnicodeEncoding(false, false, true), 0),
            [0, not 0, ..] => (new UnicodeEncoding(true, false, true), 0),
            _ => (null, 0),
        };
        var text = reader.AsStream();
        await text.ReadExactlyAsync(new byte[found.Skipped], cancellationToken).ConfigureAwait(false);
        return found.Encoding is null ? text : Encoding.CreateTranscodingStream(text, found.Encoding, Encoding.UTF8);
    }

    /// <summary>Reads a file whole, without ever waiting for another thread.</summary>
    public static byte[] ReadAll(string path, int maxMegabytes = 16)
    {
        try
        {
            using var file = File.OpenRead(path);
            using var text = OpenAsync(Bounded(file), default).GetAwaiter().GetResult();
            return Bounded(text).ToArray();
        }
        catch (Exception e) when (Explain(e) is { } explained)
        {
            throw explained.At(path, null);
        }

        MemoryStream Bounded(Stream stream)
        {
            var (whole, chunk) = (new MemoryStream(), new byte[16 * 1024]);
            while (stream.Read(chunk) is > 0 and var read)
            {
                whole.Write(
                    chunk,
                    0,
                    whole.Length + read <= maxMegabytes * 1024L * 1024
                        ? read
                        : throw new InputException(
                            $"It is larger than {maxMegabytes} MB, which is the limit. Check that it is the right file.",
                            path
                        )
                );
            }

            whole.Position = 0;
            return whole;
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

    private static async Task<(PipeReader Reader, byte[] Head)> PeekAsync(Stream stream, CancellationToken cancellationToken)
    {
        var reader = PipeReader.Create(stream, new(bufferSize: 64 * 1024, leaveOpen: true));
        var buffer = (await reader.ReadAtLeastAsync(MarkBytes, cancellationToken).ConfigureAwait(false)).Buffer;
        var head = buffer.Slice(0, Math.Min(buffer.Length, MarkBytes)).ToArray();
        reader.AdvanceTo(buffer.Start);
        return (reader, head);
    }
}
