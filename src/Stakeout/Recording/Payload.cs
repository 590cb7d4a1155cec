namespace Stakeout.Recording;

/// <summary>An argument or result as it was at the call, not yet redacted: a plain string, or UTF-8 JSON.</summary>
internal readonly struct Payload
{
    private static readonly object TooLargeMarker = new();

    private readonly object? _value;

    private Payload(object? value) => _value = value;

    public static Payload TooLarge => new(TooLargeMarker);

    public string? Text => _value as string;

    public byte[]? Json => _value as byte[];

    public bool IsTooLarge => _value == TooLargeMarker;

    public long Bytes =>
        _value switch
        {
            string text => (long)text.Length * sizeof(char),
            byte[] json => json.Length,
            _ => 0,
        };

    public static Payload FromText(string? text) => new(text);

    public static Payload FromJson(byte[] json) => new(json);
}
