using System.Buffers;
using Stakeout.Playback.Wire;

namespace Stakeout.Playback.Mcp;

/// <summary>Cuts bytes into lines as they arrive. A line is valid only during the call back, and one of more than 64 MB is left out.</summary>
internal sealed class LineBuffer(Action<ReadOnlyMemory<byte>> onLine, Action onTooLong)
{
    private ArrayBufferWriter<byte>? _line = new();

    public void Append(ReadOnlySpan<byte> bytes)
    {
        for (int end; (end = bytes.IndexOf((byte)'\n')) >= 0; bytes = bytes[(end + 1)..])
        {
            Keep(bytes[..end]);
            EndLine();
        }

        Keep(bytes);
    }

    public void EndLine()
    {
        var line = _line;
        _line = new();
        if (line is null)
        {
            onTooLong();
        }
        else
        {
            onLine(line.WrittenMemory.TrimEnd((byte)'\r'));
        }
    }

    private void Keep(ReadOnlySpan<byte> bytes) =>
        (_line = _line?.WrittenCount + bytes.Length > Bodies.MaxBytes ? null : _line)?.Write(bytes);
}
