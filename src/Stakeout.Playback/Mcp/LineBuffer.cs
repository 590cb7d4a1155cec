using System.Buffers;
using Stakeout.Playback.Wire;

namespace Stakeout.Playback.Mcp;

/// <summary>
/// Cuts bytes into lines as they arrive. A line is valid only during the call back, and one of more than 64 MB is left out.
/// </summary>
internal sealed class LineBuffer(Action<ReadOnlyMemory<byte>> onLine, Action onTooLong)
{
    // Null from where a line has grown too long, until its end.
    private ArrayBufferWriter<byte>? _line = new();

    public void Append(ReadOnlySpan<byte> bytes)
    {
        var end = bytes.IndexOf((byte)'\n');
        while (end >= 0)
        {
            Keep(bytes[..end]);
            EndLine();
            bytes = bytes[(end + 1)..];
            end = bytes.IndexOf((byte)'\n');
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

    private void Keep(ReadOnlySpan<byte> bytes)
    {
        if (_line is not null && _line.WrittenCount + bytes.Length > Bodies.MaxBytes)
        {
            _line = null;
        }

        _line?.Write(bytes);
    }
}
