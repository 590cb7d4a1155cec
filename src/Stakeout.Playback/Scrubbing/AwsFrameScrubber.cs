using System.Buffers.Binary;
using System.Buffers.Text;
using System.IO.Hashing;
using System.Text;
using System.Text.RegularExpressions;
using Stakeout.Playback.Wire;

namespace Stakeout.Playback.Scrubbing;

/// <summary>
/// Scrubs a body in AWS's binary event stream format. A frame that changes gets a new length and new checksums.
/// </summary>
/// <remarks>
/// A frame is its length, its headers' length, a checksum of those two, the headers, the payload, and a checksum of it all.
/// </remarks>
internal static partial class AwsFrameScrubber
{
    private const int LengthsBytes = 2 * sizeof(int);
    private const int ChecksumBytes = sizeof(uint);
    private const int PreludeBytes = LengthsBytes + ChecksumBytes;

    public static byte[] Scrub(byte[] body, TextScrubber texts)
    {
        var frames = Bodies.Chunks(body);
        var payloads = frames.TakeWhile(frame => IsWhole(frame.Span)).Select(frame => Payload.Of(frame.Span)).ToList();
        var scrubbed = texts.ScrubEvents(payloads.ConvertAll(payload => payload.Event));

        List<byte> result = [];
        foreach (var (index, frame) in frames.Index())
        {
            var isChanged = index < payloads.Count && scrubbed[index] != payloads[index].Event;
            if (isChanged)
            {
                result.AddRange(WithPayload(frame.Span, payloads[index].WithEvent(scrubbed[index])));
            }
            else
            {
                result.AddRange(frame.Span);
            }
        }

        return [.. result];
    }

    private static bool IsWhole(ReadOnlySpan<byte> frame)
    {
        if (frame.Length < PreludeBytes + ChecksumBytes)
        {
            return false;
        }

        var start = PayloadStart(frame);
        return start >= PreludeBytes && start <= frame.Length - ChecksumBytes;
    }

    private static int PayloadStart(ReadOnlySpan<byte> frame) =>
        PreludeBytes + BinaryPrimitives.ReadInt32BigEndian(frame[sizeof(int)..]);

    private static byte[] WithPayload(ReadOnlySpan<byte> frame, string payload)
    {
        byte[] rebuilt = [.. frame[..PayloadStart(frame)], .. Encoding.UTF8.GetBytes(payload), .. new byte[ChecksumBytes]];
        BinaryPrimitives.WriteInt32BigEndian(rebuilt, rebuilt.Length);
        WriteChecksum(rebuilt, at: LengthsBytes);
        WriteChecksum(rebuilt, at: rebuilt.Length - ChecksumBytes);
        return rebuilt;
    }

    /// <summary>A checksum covers all that comes before it.</summary>
    private static void WriteChecksum(Span<byte> frame, int at) =>
        BinaryPrimitives.WriteUInt32BigEndian(frame[at..], Crc32.HashToUInt32(frame[..at]));

    [GeneratedRegex("\"bytes\":\"([^\"]+)\"")]
    private static partial Regex Base64Member();

    /// <summary>
    /// A frame's text, and the model's event in it. They are the same, except that InvokeModel wraps events in base64.
    /// </summary>
    private sealed record Payload(string Text, string Event, string? WrappedEvent)
    {
        public static Payload Of(ReadOnlySpan<byte> frame)
        {
            var text = Encoding.UTF8.GetString(frame[PayloadStart(frame)..^ChecksumBytes]);
            var wrapped = Base64Member().Match(text).Groups[1];
            if (!wrapped.Success || !Base64.IsValid(wrapped.Value))
            {
                return new Payload(text, Event: text, WrappedEvent: null);
            }

            var unwrapped = Encoding.UTF8.GetString(Convert.FromBase64String(wrapped.Value));
            return new Payload(text, Event: unwrapped, WrappedEvent: wrapped.Value);
        }

        public string WithEvent(string newEvent)
        {
            if (WrappedEvent is null)
            {
                return newEvent;
            }

            var wrapped = Convert.ToBase64String(Encoding.UTF8.GetBytes(newEvent));
            return Text.Replace(WrappedEvent, wrapped, StringComparison.Ordinal);
        }
    }
}
