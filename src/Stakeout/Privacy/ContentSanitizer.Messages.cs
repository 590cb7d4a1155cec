using System.Text;
using System.Text.Json;
using Stakeout.Json;
using Stakeout.Model.Fields;
using Stakeout.Privacy.Encryption;

namespace Stakeout.Privacy;

// Messages, whose parts share one allowance of characters.
internal sealed partial class ContentSanitizer
{
    public RecordedMessage Message(RecordedMessage message, ContentMode mode)
    {
        message = JoinIfSplitSecret(message);

        var allowance = CreateJsonSanitizer(mode, isSchema: false);
        var parts = new MessagePart[message.Parts.Count];
        for (var i = 0; i < parts.Length; i++)
        {
            var partSource = new MessageSource(this, allowance, mode, message.Parts[i]);
            parts[i] = PartFields.Create(ref partSource);
        }

        var source = new MessageSource(this, allowance, mode, message);
        return new RecordedMessage(source.Get(MessageFields.Role), parts)
        {
            Name = source.Get(MessageFields.Name),
            WasCut = allowance.WasCut,
        };
    }

    // The text parts are joined when stored, where a secret that was split between them would be whole again.
    private RecordedMessage JoinIfSplitSecret(RecordedMessage message)
    {
        if (message.Parts.Count < 2)
        {
            return message;
        }

        var texts = message.Parts.Where(part => part.Type == PartTypes.Text).Select(part => part.Text ?? "").ToArray();
        var areSealed = KeepsSealedValues && texts.Any(SealedValue.IsText);
        if (texts.Length < 2 || areSealed)
        {
            return message;
        }

        var joined = string.Concat(texts);
        var redactedApart = string.Concat(texts.Select(_redactor.Redact));
        if (_redactor.Redact(joined) == redactedApart)
        {
            return message;
        }

        var otherParts = message.Parts.Where(part => part.Type != PartTypes.Text);
        return new RecordedMessage(message.Role, [MessagePart.FromText(joined), .. otherParts]) { Name = message.Name };
    }

    private string PartJson(string json, string partType, ContentMode mode, JsonSanitizer allowance)
    {
        // A placeholder is useless once cut, and is no longer than a label.
        if (partType == PartTypes.BlobPlaceholder)
        {
            allowance = new JsonSanitizer(_redactor, SafeText.MaxLabelChars, isSchema: false);
        }

        // What is not JSON, or is too deep, is kept as a string.
        using var document = JsonText.TryParse(Encoding.UTF8.GetBytes(json), _maxDepth)
            ?? JsonDocument.Parse(JsonText.Quote(json));
        return JsonValue(document.RootElement, mode, allowance);
    }

    /// <summary>Gives the texts of a message, or of one of its parts, sanitised.</summary>
    private readonly struct MessageSource(ContentSanitizer sanitizer, JsonSanitizer allowance, ContentMode mode, object owner)
        : IFieldSource
    {
        public TValue Get<TOwner, TValue>(Field<TOwner, TValue> field)
        {
            var value = field.Get((TOwner)owner);
            if (field.Redaction == Redaction.None || value is null)
            {
                return value;
            }

            return (TValue)(object)Sanitize(field, (string)(object)value);
        }

        private string Sanitize(Field field, string text) =>
            field.Redaction switch
            {
                _ when sanitizer.Keeps(field, text) => text,
                Redaction.Label => sanitizer.Label(text)!,
                Redaction.Speaker => sanitizer.HashIfAsked(sanitizer.Label(text)!, mode),
                Redaction.Text => sanitizer.HashIfAsked(allowance.Sanitize(text), mode),
                Redaction.Json => sanitizer.PartJson(text, ((MessagePart)owner).Type, mode, allowance),
                _ => throw new InvalidOperationException($"{field.Name} cannot be sanitised as {field.Redaction}."),
            };
    }
}
