using System.Text;
using Stakeout.Json;
using Stakeout.Model.Fields;

namespace Stakeout.Privacy;

/// <summary>Makes a record that is safe to keep from a draft. Every live and every imported record comes from here.</summary>
/// <remarks>
/// The table of fields says what to do with each value, and the new record holds nothing that the table does not list.
/// A cut or an unreadable value shows in the record's <see cref="MonitorRecord.ContentState"/>. Thread-safe.
/// </remarks>
/// <param name="sanitizer">The rules and limits.</param>
/// <param name="alreadySanitized">The fields that the caller has passed through <paramref name="sanitizer"/> itself.</param>
internal sealed class RecordSanitizer(ContentSanitizer sanitizer, IEnumerable<Field> alreadySanitized)
{
    private readonly HashSet<Field> _alreadySanitized = [.. alreadySanitized];

    /// <summary>Keeps as much of the draft's content as <paramref name="mode"/> allows.</summary>
    public MonitorRecord Sanitize(MonitorRecord draft, ContentMode mode)
    {
        var source = new Source(sanitizer, _alreadySanitized, mode, draft);
        MonitorRecord record = draft switch
        {
            RunRecord => RunFields.Create(ref source),
            StepRecord => StepFields.Create(ref source),
            _ => throw draft.UnknownType(),
        };
        return source.State == record.ContentState ? record : record with { ContentState = source.State };
    }

    /// <summary>Gives the values of one draft, sanitised, and notes what the limits did to its content.</summary>
    private struct Source(ContentSanitizer sanitizer, HashSet<Field> alreadySanitized, ContentMode mode, MonitorRecord draft)
        : IFieldSource
    {
        // The draft, or the object inside it whose fields are being asked for.
        private object _owner = draft;
        private ContentState _state = draft.ContentState;

        public readonly ContentState State => _state;

        public TValue Get<TOwner, TValue>(Field<TOwner, TValue> field)
        {
            var value = field.Get((TOwner)_owner);
            if (field.Redaction is Redaction.None or Redaction.OwnId)
            {
                return value;
            }

            if (value is null || alreadySanitized.Contains(field))
            {
                return value;
            }

            if (field.IsContent && mode == ContentMode.None)
            {
                return default!;
            }

            return (TValue)Sanitize(field, value)!;
        }

        private object? Sanitize(Field field, object value) =>
            (field.Redaction, value) switch
            {
                (Redaction.Label, string label) => sanitizer.Label(label),
                (Redaction.Label, IReadOnlyList<string> labels) => sanitizer.Labels(labels),
                (Redaction.Label, IReadOnlyDictionary<string, string> labels) => sanitizer.Labels(labels),
                (Redaction.AppId, string id) => SafeText.Identifier(id),
                (Redaction.Error, string error) => sanitizer.Error(error),
                (Redaction.Tags, IReadOnlyList<string> tags) => sanitizer.Tags(tags),
                (Redaction.NamedValues, IReadOnlyDictionary<string, string> values) => sanitizer.NamedValues(values),
                (Redaction.Text, string text) => sanitizer.PlainText(text, mode, ref _state),
                (Redaction.Json, string json) => Json(json, isSchema: false),
                (Redaction.Schema, string json) => Json(json, isSchema: true),
                (Redaction.Messages, IReadOnlyList<RecordedMessage> messages) => Messages(messages),
                (Redaction.Nested, ModelCall call) => Call(call),
                (Redaction.Nested, ModelParameters parameters) => Parameters(parameters),
                _ => throw new InvalidOperationException($"{field.Name} cannot be sanitised as {field.Redaction}."),
            };

        // Other tools put plain text where JSON belongs.
        private string? Json(string json, bool isSchema) =>
            sanitizer.Json(Encoding.UTF8.GetBytes(JsonText.ValueOrQuoted(json)), mode, ref _state, isSchema);

        private IReadOnlyList<RecordedMessage> Messages(IReadOnlyList<RecordedMessage> drafts)
        {
            var messages = new RecordedMessage[drafts.Count];
            for (var i = 0; i < messages.Length; i++)
            {
                messages[i] = sanitizer.Message(drafts[i], mode);
                ContentSanitizer.NoteCut(messages[i].WasCut, ref _state);
            }

            return [.. messages];
        }

        private ModelCall Call(ModelCall call)
        {
            var outer = _owner;
            _owner = call;
            var sanitized = CallFields.Create(ref this);
            _owner = outer;
            return sanitized;
        }

        private ModelParameters Parameters(ModelParameters parameters)
        {
            // Most requests set only numbers, and need no copy.
            if (!ParameterFields.Table.HasTextIn(parameters))
            {
                return parameters;
            }

            var outer = _owner;
            _owner = parameters;
            var sanitized = ParameterFields.Create(ref this);
            _owner = outer;
            return sanitized;
        }
    }
}
