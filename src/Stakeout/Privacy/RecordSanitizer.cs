using System.Text;
using Stakeout.Json;
using Stakeout.Model.Fields;

namespace Stakeout.Privacy;

/// <summary>Makes a record that is safe to keep from a draft. Every live and every imported record comes from here.</summary>
/// <remarks>
/// The table of fields says what to do with each value. Nearly all drafts need no change and are returned themselves; any
/// other is copied once, with all its changes. A cut or an unreadable value shows in the record's
/// <see cref="MonitorRecord.ContentState"/>. Thread-safe.
/// </remarks>
/// <param name="sanitizer">The rules and limits.</param>
/// <param name="alreadySanitized">The fields that the caller has passed through <paramref name="sanitizer"/> itself.</param>
internal sealed class RecordSanitizer(ContentSanitizer sanitizer, IEnumerable<Field> alreadySanitized)
{
    private readonly FieldsToVisit _fields = new([.. alreadySanitized]);

    /// <summary>For drafts that repeat their instructions, history and tools, as other tools' spans do.</summary>
    public MessageCache? Cache { get; init; }

    /// <summary>Keeps as much of the draft's content as <paramref name="mode"/> allows.</summary>
    public MonitorRecord Sanitize(MonitorRecord draft, ContentMode mode)
    {
        var pass = new Pass(sanitizer, _fields, Cache, mode, draft.ContentState);
        var record = pass.Record(draft);
        return pass.State == record.ContentState ? record : record with { ContentState = pass.State };
    }

    /// <summary>The rows of the table that may need a change. They are chosen once, since every record passes them.</summary>
    private sealed class FieldsToVisit(HashSet<Field> alreadySanitized)
    {
        public Field<MonitorRecord>[] Common { get; } =
        [.. Choose(RecordFields.Table, alreadySanitized), .. Choose(RecordFields.OfRun, alreadySanitized)];

        public Field<RunRecord>[] Run { get; } = Choose(RunFields.Table, alreadySanitized);

        public Field<StepRecord>[] Step { get; } = Choose(StepFields.Table, alreadySanitized);

        public Field<ModelCall>[] Call { get; } = Choose(CallFields.Table, alreadySanitized);

        public Field<ModelParameters>[] Parameters { get; } = Choose(ParameterFields.Table, alreadySanitized);

        private static Field<TOwner>[] Choose<TOwner>(FieldTable<TOwner> table, HashSet<Field> alreadySanitized) =>
            [.. table.Fields.Where(row => row.NeedsRedaction && !alreadySanitized.Contains(row))];
    }

    /// <summary>Sanitises the values of one draft, and notes what the limits did to its content.</summary>
    private struct Pass(
        ContentSanitizer sanitizer,
        FieldsToVisit fields,
        MessageCache? cache,
        ContentMode mode,
        ContentState state
    )
    {
        private ContentState _state = state;

        public readonly ContentState State => _state;

        public MonitorRecord Record(MonitorRecord draft)
        {
            var changes = new Changes(draft);
            FindChanges(fields.Common, draft, ref changes);
            switch (draft)
            {
                case RunRecord run:
                    FindChanges(fields.Run, run, ref changes);
                    return changes.IsEmpty ? run : RunFields.Create(ref changes);
                case StepRecord step:
                    FindChanges(fields.Step, step, ref changes);
                    return changes.IsEmpty ? step : StepFields.Create(ref changes);
                default:
                    throw draft.UnknownType();
            }
        }

        private void FindChanges<TOwner>(Field<TOwner>[] ownersFields, TOwner owner, ref Changes changes)
        {
            foreach (var field in ownersFields)
            {
                var value = field.GetBoxed(owner);
                if (value is null)
                {
                    continue;
                }

                var isDropped = field.IsContent && mode == ContentMode.None;
                var kept = isDropped ? null : Sanitize(field, value);
                if (!ReferenceEquals(kept, value))
                {
                    changes.Add(field, kept);
                }
            }
        }

        private object? Sanitize(Field field, object value) =>
            (field.Redaction, value) switch
            {
                (_, string text) when sanitizer.Keeps(field, text) => text,
                (Redaction.Label, string label) => sanitizer.Label(label),
                (Redaction.Label, IReadOnlyList<string> labels) => sanitizer.Labels(labels),
                (Redaction.Label, IReadOnlyDictionary<string, string> labels) => sanitizer.Labels(labels),
                (Redaction.AppId, string id) => SafeText.Identifier(id),
                (Redaction.Error, string error) => sanitizer.Error(error),
                (Redaction.Tags, IReadOnlyList<string> tags) => sanitizer.Tags(tags),
                (Redaction.NamedValues, IReadOnlyDictionary<string, string> values) => sanitizer.NamedValues(values),
                (Redaction.Text, string text) => sanitizer.PlainText(text, mode, ref _state),
                (Redaction.Json, string json) => sanitizer.Json(Utf8Json(json), mode, ref _state),
                (Redaction.Schema, string json) => Schema(json),
                (Redaction.Messages, IReadOnlyList<RecordedMessage> messages) => Messages(messages),
                (Redaction.Nested, ModelCall call) => Call(call),
                (Redaction.Nested, ModelParameters parameters) => Parameters(parameters),
                _ => throw new InvalidOperationException($"{field.Name} cannot be sanitised as {field.Redaction}."),
            };

        // Other tools put plain text where JSON belongs.
        private static byte[] Utf8Json(string json) => Encoding.UTF8.GetBytes(JsonText.ValueOrQuoted(json));

        private string? Schema(string json)
        {
            var key = cache?.KeyOf(json, variant: (int)mode) ?? default;
            if (cache?.Find(key) is { } holder)
            {
                return holder.Text;
            }

            var sanitized = sanitizer.Json(Utf8Json(json), mode, ref _state, isSchema: true);

            // The cache holds only messages. What a limit has touched is not kept, so that it marks each record.
            if (sanitized is not null && _state == ContentState.Full)
            {
                cache?.Offer(key, new RecordedMessage(role: "", sanitized));
            }

            return sanitized;
        }

        private readonly RecordedMessage Message(RecordedMessage draft)
        {
            if (cache is null || draft is not { IsPlainText: true, Name: null, Parts: [{ Id: null, Name: null, Json: null }] })
            {
                return sanitizer.Message(draft, mode);
            }

            var key = cache.KeyOf(draft.Text, variant: HashCode.Combine(draft.Role, mode));
            var message = cache.Find(key);
            if (message is null)
            {
                message = sanitizer.Message(draft, mode);
                cache.Offer(key, message);
            }

            return message;
        }

        private IReadOnlyList<RecordedMessage> Messages(IReadOnlyList<RecordedMessage> drafts)
        {
            var messages = new RecordedMessage[drafts.Count];
            for (var i = 0; i < messages.Length; i++)
            {
                messages[i] = Message(drafts[i]);
                ContentSanitizer.NoteCut(messages[i].WasCut, ref _state);
            }

            return [.. messages];
        }

        private ModelCall Call(ModelCall call)
        {
            var changes = new Changes(call);
            FindChanges(fields.Call, call, ref changes);
            return changes.IsEmpty ? call : CallFields.Create(ref changes);
        }

        private ModelParameters Parameters(ModelParameters parameters)
        {
            var changes = new Changes(parameters);
            FindChanges(fields.Parameters, parameters, ref changes);
            return changes.IsEmpty ? parameters : ParameterFields.Create(ref changes);
        }
    }

    /// <summary>Gives the values of <paramref name="owner"/>, but for those that sanitising changed.</summary>
    private struct Changes(object owner) : IFieldSource
    {
        private Dictionary<Field, object?>? _values;

        public readonly bool IsEmpty => _values is null;

        public void Add(Field field, object? value)
        {
            _values ??= [];
            _values.Add(field, value);
        }

        public readonly TValue Get<TOwner, TValue>(Field<TOwner, TValue> field)
        {
            if (_values is not null && _values.TryGetValue(field, out var changed))
            {
                return (TValue)changed!;
            }

            return field.Get((TOwner)owner);
        }
    }
}
