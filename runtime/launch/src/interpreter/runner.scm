;;; Runs a node's scripts, one after the other, in one module. It only records each call with its
;;; place; the node then checks and applies it all.
;;;
;;; Arguments: the names of the constructors that exist. Stdout is a socket. A request is a line
;;; with the sizes of a name and a text, and then those two. The answer is a line of JSON.

(use-modules (ice-9 binary-ports) (ice-9 iconv) (ice-9 match) (ice-9 rdelim)
             (language tree-il) (rnrs bytevectors) (srfi srfi-1) (srfi srfi-9))

(define scripts (make-fresh-user-module))

;;; What has been recorded. Lists are newest first.

(define-record-type <made>
  (new-made class number head parameters place entities reported?)
  made?
  (class made-class)
  ;; Among the objects; #f for a module.
  (number made-number)
  (head made-head)
  (parameters made-parameters set-made-parameters!)
  (place made-place)
  (entities made-entities set-made-entities!)
  (reported? made-reported? set-made-reported!))

(define objects '())
(define object-count 0)
(define modules '())
;; Pairs of an entity and a module that the node has not been told of, or not as it is now.
(define news '())
(define mistakes '())
;; The places of the call that was entered last, and of its arguments.
(define places '(""))

(define (mistake! message help)
  (set! mistakes (cons `((message . ,message) (place . ,(car places)) (help . ,help)) mistakes)))

;;; JSON: a vector is a list, and an association list is an object.

(define (write-text text port)
  (define (escape c)
    (if (or (char<? c #\space) (memv c '(#\" #\\)))
        (string-append "\\u" (string-pad (number->string (char->integer c) 16) 4 #\0))
        (string c)))
  (write-char #\" port)
  (display (if (string-index text unsafe) (string-concatenate (map escape (string->list text))) text)
           port)
  (write-char #\" port))

(define unsafe (char-set-adjoin (ucs-range->char-set 0 32) #\" #\\))

(define (write-json value port)
  (define (write-all open close write-one items)
    (display open port)
    (fold (lambda (item comma) (display comma port) (write-one item) ",") "" items)
    (display close port))
  (cond ((string? value) (write-text value port))
        ((boolean? value) (display (if value "true" "false") port))
        ((exact-integer? value) (display value port))
        ((real? value)
         (display (cond ((nan? value) "NaN")
                        ((inf? value) (if (> value 0) "Infinity" "-Infinity"))
                        (else (exact->inexact value)))
                  port))
        ((vector? value)
         (write-all "[" "]" (lambda (item) (write-json item port)) (vector->list value)))
        (else (write-all "{" "}"
                         (lambda (field)
                           (write-text (symbol->string (car field)) port)
                           (display ":" port)
                           (write-json (cdr field) port))
                         value))))

(define (describe made)
  `((class . ,(made-class made))
    ,@(made-head made)
    (parameters . ,(list->vector (made-parameters made)))
    (place . ,(made-place made))))

(define (describe-module entity module)
  `(,@(describe module) (entity . ,entity) ,@(if (made-reported? module) '((replaces . #t)) '())))

(define (recipe? value)
  (and (made? value) (not (made-number value))))

(define (plain value)
  (cond ((or (string? value) (boolean? value) (real? value)) value)
        ((recipe? value) '((other . "a module")))
        ((made? value) `((object . ,(made-number value))))
        ((list? value) (list->vector (map plain value)))
        ((vector? value) (plain (vector->list value)))
        (else `((other . ,(object->string value))))))

;;; The constructors.

;; Returns the values before the first label, and the labelled ones. `skipped` arguments of the
;; call come before `arguments`.
(define (split arguments skipped)
  (define (place-of rest)
    (if (= (length (cdr places)) (+ skipped (length arguments)))
        (list-ref places (- (length places) (length rest)))
        (car places)))
  (define (labelled rest)
    (if (null? rest)
        '()
        (cons `((name . ,(symbol->string (car rest)))
                (values . ,(plain (take-while (negate symbol?) (cdr rest))))
                (place . ,(place-of rest)))
              (labelled (drop-while (negate symbol?) (cdr rest))))))
  (values (take-while (negate symbol?) arguments)
          (labelled (drop-while (negate symbol?) arguments))))

(define (constructor name)
  (lambda arguments
    (define-values (positional parameters) (split arguments 0))
    (define object
      (new-made name object-count `((arguments . ,(plain positional))) parameters (car places) '() #f))
    (set! objects (cons object objects))
    (set! object-count (+ object-count 1))
    object))

(define (new-module . arguments)
  (match arguments
    (((? symbol? type) (? string? part) . rest)
     (define-values (positional parameters) (split rest 2))
     (define head
       `((part . ,part) ,@(if (null? positional) '() `((priority . ,(plain (car positional)))))))
     (when (> (length positional) 1)
       (mistake! "a module is given a value with no label" "write it like `'set-timing timing`"))
     (set! modules (cons (new-made (symbol->string type) #f head parameters (car places) '() #f) modules))
     (car modules))
    (_ (error "write (make-module 'type \"part\" priority 'label value ...)"))))

(define (new-entity name . lists)
  (define (add! item)
    (cond ((unspecified? item))
          ((list? item) (for-each add! item))
          ((recipe? item)
           (set-made-entities! item (cons name (made-entities item)))
           (set! news (acons name item news)))
          (else (mistake! (format #f "an entity is given ~s" item) "it takes lists of modules"))))
  (unless (string? name)
    (error "write (make-entity \"name\" (list module ...))"))
  (for-each add! lists)
  #t)

(define (modify-module module . arguments)
  (define-values (positional parameters) (split arguments 1))
  (unless (and (recipe? module) (null? positional))
    (error "write (modify-module module 'label value ...)"))
  (set-made-parameters! module (append (made-parameters module) parameters))
  (when (and (made-reported? module) (not (find (lambda (new) (eq? (cdr new) module)) news)))
    (set! news (append (map (lambda (entity) (cons entity module)) (made-entities module)) news)))
  #t)

;;; Evaluating. Guile's evaluator forgets where code came from, so each call notes its own place.

(define (place source)
  (match source
    (#(file line _) (format #f "~a:~a" file (+ line 1)))
    ((_ . _) (format #f "~a:~a" (assq-ref source 'filename) (+ (assq-ref source 'line) 1)))
    (_ #f)))

(define (call-at here procedure . arguments)
  (set! places here)
  (apply procedure arguments))

;; A constructor that does not exist gets a stand-in, which the node reports with the other mistakes.
(define (look-up here name)
  (cond ((module-bound? scripts name) (module-ref scripts name))
        ((string-prefix? "make-" (symbol->string name)) (constructor (symbol->string name)))
        (else (set! places (list here))
              (throw 'unknown-variable name))))

(define (with-places tree here)
  (define (own tree) (or (place (tree-il-src tree)) here))
  (define (constant value) (make-const #f value))
  (define (checked tree here)
    (if (and (toplevel-ref? tree) (not (module-bound? scripts (toplevel-ref-name tree))))
        (make-call #f (constant look-up) (list (constant here) (constant (toplevel-ref-name tree))))
        tree))
  (post-order
   (lambda (tree)
     (if (call? tree)
         (let* ((here (own tree))
                (at (lambda (tree) (or (place (tree-il-src tree)) here))))
           (make-call (tree-il-src tree) (constant call-at)
                      (cons (constant (cons here (map at (call-args tree))))
                            (map (lambda (part) (checked part here))
                                 (cons (call-proc tree) (call-args tree))))))
         tree))
   tree))

;; Old scripts define variables inside `if` and `list`, which today's Guile refuses.
(define (lift-definitions! form inside?)
  (match form
    (('define target . body)
     (when inside?
       (set-car! form (lambda (name value) (module-define! scripts name value)))
       (set-cdr! form (match target
                        ((name . formals) `(',name (lambda ,formals ,@body)))
                        (name `(',name ,@body))))))
    (('begin . (? list? parts)) (for-each (lambda (part) (lift-definitions! part inside?)) parts))
    (((or 'if 'list 'and 'or 'when 'unless 'dueca-list) . (? list? parts))
     (for-each (lambda (part) (lift-definitions! part #t)) parts))
    (('cond (? list? clauses) ...)
     (for-each (lambda (part) (lift-definitions! part #t)) (concatenate clauses)))
    (_ #t)))

(define (run-text name text)
  (define port (open-input-string text))
  (set-port-filename! port name)
  (let next ()
    (set! places (list (format #f "~a:~a" name (+ (port-line port) 1))))
    (let ((form (read port)))
      (unless (eof-object? form)
        (set! places (list (or (place (source-properties form)) (car places))))
        (lift-definitions! form #f)
        (save-module-excursion
         (lambda ()
           (set-current-module scripts)
           (primitive-eval (with-places (macroexpand form) (car places)))))
        (next)))))

;; Reads UTF-8 and UTF-16, and anything else as Latin-1.
(define (load-script name)
  (define bytes (call-with-input-file name get-bytevector-all #:binary #t))
  (define (decode encoding) (false-if-exception (bytevector->string bytes encoding)))
  (unless (eof-object? bytes)
    (run-text name (string-trim (or (and (>= (bytevector-u8-ref bytes 0) #xfe) (decode "UTF-16"))
                                    (decode "UTF-8")
                                    (decode "ISO-8859-1"))
                                #\xfeff))))

(define (fail! key . arguments)
  (match (cons key arguments)
    (((or 'unknown-variable 'unbound-variable) . details)
     (let ((name (match details ((name) name) ((_ _ (name) . _) name))))
       (set! mistakes
             (cons `((message . ,(format #f "there is no variable `~a`" name))
                     (place . ,(car places))
                     (name . ,(symbol->string name))
                     (known . ,(list->vector (module-map (lambda (name _) (symbol->string name)) scripts))))
                   mistakes))))
    (('quit . _) (mistake! "the script has called `exit`" ""))
    (_ (mistake! (string-join
                  (string-split (string-trim-right
                                 (call-with-output-string
                                   (lambda (port) (print-exception port #f key arguments))))
                                #\newline))
                 "")))
  #f)

;; All objects so far, and the modules and mistakes of the last script.
(define (report finished?)
  (define (all describe items) (list->vector (map describe (reverse items))))
  (define result
    `((objects . ,(all describe objects))
      (modules . ,(all (lambda (new) (describe-module (car new) (cdr new))) news))
      (mistakes . ,(all identity mistakes))
      ,@(if finished?
            '()
            `((unfinished . ,(all (lambda (module) (describe-module "?" module))
                                  (filter (lambda (module) (null? (made-entities module))) modules)))))))
  (for-each (lambda (new) (set-made-reported! (cdr new) #t)) news)
  (set! news '())
  (set! modules '())
  (set! mistakes '())
  result)

(define (serve requests answers)
  (define (read-text size)
    (if (equal? size "0") "" (utf8->string (get-bytevector-n requests (string->number size)))))
  (define sizes (read-line requests))
  (unless (eof-object? sizes)
    (match (map-in-order read-text (string-split sizes #\space))
      ((name text)
       (sigaction SIGINT SIG_DFL)
       (let ((finished? (catch #t (lambda () (run-text name text) #t) fail!)))
         ;; Between scripts, Ctrl-C is for the node.
         (sigaction SIGINT SIG_IGN)
         (flush-all-ports)
         (write-json (report finished?) answers))))
    (newline answers)
    (force-output answers)
    (serve requests answers)))

(for-each (lambda (name) (module-define! scripts (string->symbol name) (constructor name)))
          (cdr (command-line)))
(for-each (lambda (binding) (module-define! scripts (car binding) (cdr binding)))
          `((make-module . ,new-module) (make-entity . ,new-entity) (modify-module . ,modify-module)
            (load . ,load-script) (set-graphic-interface . ,(const #t)) (pass-control . ,(const #t))))

(let ((requests (fdopen (dup->fdes 1) "r"))
      (answers (fdopen (dup->fdes 1) "w")))
  (for-each (lambda (port) (fcntl port F_SETFD FD_CLOEXEC)) (list requests answers))
  ;; The node's stdout is for results only, so what a script or its children print goes to stderr.
  (dup2 2 1)
  (set-current-output-port (current-error-port))
  (for-each (lambda (port) (set-port-encoding! port "UTF-8")) (list answers (current-error-port)))
  (serve requests answers))
