using System.Runtime.CompilerServices;
using System.Text;
using System.Text.Json;
using Stakeout.Json;
using Stakeout.Privacy;

namespace Stakeout.Providers;

/// <summary>Shapes the content of one model call as a dialect finds it.</summary>
internal sealed class ContentReader(ContentSanitizer sanitizer, MessageCache cache, ContentMode mode)
{
    private ContentState _state = mode == ContentMode.Hashed ? ContentState.Hashed : ContentState.Full;

    public ContentState State
    {
        get => _state;
        set => _state = value;
    }

    public RecordedMessage Message(RecordedMessage draft) => Noted(sanitizer.Message(draft, mode));

    /// <summary>Reads and shapes a message, unless these bytes were seen lately.</summary>
    public RecordedMessage Message(JsonElement wire, Func<JsonElement, RecordedMessage> read)
    {
        var key = cache.KeyOf(wire.RawUtf8(), HashCode.Combine(RuntimeHelpers.GetHashCode(read), mode));
        if (cache.Find(key) is not { } message)
        {
            cache.Offer(key, message = sanitizer.Message(read(wire), mode));
        }

        return Noted(message);
    }

    public string? Tools(JsonElement wire)
    {
        var key = cache.KeyOf(wire.RawUtf8(), (int)mode);
        if (cache.Find(key) is not { } holder)
        {
            var state = ContentState.Full;
            var json = sanitizer.Json(Encoding.UTF8.GetBytes(ToolDefinitions.Normalize(wire)), mode, ref state, isSchema: true);
            cache.Offer(key, holder = new("", [new() { Type = "", Json = json }]) { WasCut = state != ContentState.Full });
        }

        return Noted(holder).Parts[0].Json;
    }

    public string? Json(string json) => sanitizer.Json(Encoding.UTF8.GetBytes(json), mode, ref _state);

    private RecordedMessage Noted(RecordedMessage message)
    {
        _state = message.WasCut && _state == ContentState.Full ? ContentState.Cut : _state;
        return message;
    }
}
