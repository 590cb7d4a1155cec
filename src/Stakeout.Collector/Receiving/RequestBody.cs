using System.IO.Compression;
using Microsoft.AspNetCore.Http;
using Stakeout.Analysis.Files;

namespace Stakeout.Collector.Receiving;

/// <summary>Reads a request whole, and stops as soon as it stalls or proves too large, packed or unpacked.</summary>
/// <remarks>The buffer grows with what arrives, not with what is announced, so a stalled upload holds little.</remarks>
internal sealed class RequestBody(HttpRequest request, RequestMemory memory, TimeProvider time)
{
    public const int MaxBytes = 64 * 1024 * 1024;

    private const int ChunkBytes = 16 * 1024;

    // Exporters give up after ten seconds.
    private static readonly TimeSpan MaxSilence = TimeSpan.FromSeconds(5);
    private static readonly TimeSpan MaxTimeWhileOthersWait = TimeSpan.FromSeconds(10);

    private readonly long _began = time.GetTimestamp();

    /// <summary>The body, unpacked and without gRPC's frame.</summary>
    /// <exception cref="InputException">It is too large, or damaged.</exception>
    /// <exception cref="TimeoutException">It stalled.</exception>
    /// <exception cref="BusyException">There is no memory for it now.</exception>
    public async Task<ArraySegment<byte>> ReadAsync()
    {
        var body = await ReadAsSentAsync().ConfigureAwait(false);
        if (request.IsGrpc())
        {
            body = Grpc.Unframe(body);
        }

        if (IsGzip(body))
        {
            body = await UnpackAsync(body).ConfigureAwait(false);
        }

        // A later reader would unpack it without a limit.
        if (IsGzip(body))
        {
            throw new InputException("The body is compressed twice. Compress it once.");
        }

        return body;
    }

    /// <summary>Reads to the end and keeps nothing, since some senders take an early answer for a broken connection.</summary>
    public async Task DiscardAsync()
    {
        await memory.HoldBodyAsync(ChunkBytes).ConfigureAwait(false);
        var chunk = new byte[ChunkBytes];
        int read;
        do
        {
            read = await ReadSomeAsync(chunk).ConfigureAwait(false);
        } while (read > 0);
    }

    /// <summary>About twice the size, in steps that end exactly at the largest.</summary>
    private static int NextBufferSize(int size, int largest)
    {
        var next = largest;
        while (next / 2 > Math.Max(size, ChunkBytes))
        {
            next = (next + 1) / 2;
        }

        return next;
    }

    private static GZipStream OpenGzip(ArraySegment<byte> packed) =>
        new(new MemoryStream(packed.Array!, packed.Offset, packed.Count), CompressionMode.Decompress);

    // The size that gzip states is only the sender's word, and only that of its last member.
    private static int MeasureUnpacked(ArraySegment<byte> packed)
    {
        using var gzip = OpenGzip(packed);
        var chunk = new byte[ChunkBytes];
        var size = 0;
        try
        {
            while (gzip.Read(chunk) is var read and > 0)
            {
                size += read;
                RequireWithinLimit(size);
            }
        }
        catch (InvalidDataException)
        {
            throw new InputException("The body's gzip data is damaged or cut short.");
        }

        return size;
    }

    // Kestrel has a least data rate of its own.
    private static bool IsTimeout(Exception error) =>
        error is OperationCanceledException or BadHttpRequestException { StatusCode: StatusCodes.Status408RequestTimeout };

    // By its first bytes and not by the header, since neither JSON nor OTLP's messages can start like gzip.
    private static bool IsGzip(ReadOnlySpan<byte> body) => body is [0x1F, 0x8B, ..];

    private static void RequireWithinLimit(long bytes)
    {
        if (bytes > MaxBytes)
        {
            const string Cause =
                "The request is larger than 64 MB after decompression, which is the limit. Send smaller batches.";
            throw new InputException(Cause) { IsTooLarge = true };
        }
    }

    private async Task<ArraySegment<byte>> ReadAsSentAsync()
    {
        var frameBytes = request.IsGrpc() ? Grpc.PrefixBytes : 0;
        if (request.ContentLength is { } announced)
        {
            RequireWithinLimit(announced - frameBytes);
            memory.RequirePossible(announced);
        }

        // One byte more leaves room for the read that finds the end.
        var largest = (int)(request.ContentLength ?? MaxBytes + frameBytes) + 1;
        byte[] buffer = [];
        var length = 0;
        while (true)
        {
            if (length == buffer.Length)
            {
                var size = NextBufferSize(length, largest);
                await memory.HoldBodyAsync((long)length + size).ConfigureAwait(false);
                Array.Resize(ref buffer, size);
                await memory.HoldBodyAsync(size).ConfigureAwait(false);
            }

            var read = await ReadSomeAsync(buffer.AsMemory(length)).ConfigureAwait(false);
            if (read == 0)
            {
                return new(buffer, 0, length);
            }

            length += read;
            RequireWithinLimit(length - frameBytes);
        }
    }

    private async Task<int> ReadSomeAsync(Memory<byte> buffer)
    {
        if (time.GetElapsedTime(_began) > MaxTimeWhileOthersWait && memory.AreOthersWaiting)
        {
            throw new TimeoutException("The request's body came too slowly while others waited. Send it again.");
        }

        var aborted = request.HttpContext.RequestAborted;
        using var silence = new CancellationTokenSource(MaxSilence, time);
        using var silenceOrAbort = CancellationTokenSource.CreateLinkedTokenSource(silence.Token, aborted);
        try
        {
            return await request.Body.ReadAsync(buffer, silenceOrAbort.Token).ConfigureAwait(false);
        }
        catch (Exception e) when (IsTimeout(e) && !aborted.IsCancellationRequested)
        {
            throw new TimeoutException("The request's body stalled. Send it again.");
        }
        catch (IOException e)
        {
            throw new InputException($"The request's body is broken or cut short. {e.Message}");
        }
    }

    private async Task<byte[]> UnpackAsync(ArraySegment<byte> packed)
    {
        var size = MeasureUnpacked(packed);
        await memory.HoldBodyAsync((long)packed.Array!.Length + size).ConfigureAwait(false);
        var body = new byte[size];
        using var gzip = OpenGzip(packed);
        await gzip.ReadExactlyAsync(body).ConfigureAwait(false);
        return body;
    }
}
